"""The two groups of a contrast: the sequences with the target's label, and the rest."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts
from desq._corpus import Corpus, view_of
from desq._errors import ArgumentError, DataError
from desq._mining.arguments import INT64_MAX

_LABELS_SHOWN = 20
_MOST_SHUFFLED_WEIGHT = 10**9  # numpy's hypergeometric sampler needs a smaller total


class Groups(NamedTuple):
    """The arrays have an entry for each sequence that takes part."""

    takes_part: NDArray[np.bool_]  # for each sequence of the corpus
    weights: Counts
    in_target: Counts  # how much of the weight belongs to the target group
    lengths: Counts | None  # only if occurrences are counted
    target_size: int  # its weight, or with `lengths` its events
    other_size: int

    @classmethod
    def of(
        cls,
        takes_part: NDArray[np.bool_],
        weights: Counts,
        in_target: Counts,
        lengths: Counts | None,
    ) -> Groups:
        sizes = (summed(part, lengths) for part in (in_target, weights - in_target))
        return cls(takes_part, weights, in_target, lengths, *sizes)

    @property
    def are_filled(self) -> bool:
        return self.target_size > 0 and self.other_size > 0

    @property
    def unit(self) -> int:
        """What one count in the target group adds to a packed support."""
        return self.other_size + 1

    def packed_weights(self) -> Counts:
        """A weight for each sequence of the corpus, whose sums hold both groups' supports."""
        inside, outside = self.in_target, self.weights - self.in_target
        if self.lengths is not None:  # the sizes leave out empty sequences, which might overflow
            inside, outside = inside * (self.lengths > 0), outside * (self.lengths > 0)
        packed = np.zeros(len(self.takes_part), np.int64)
        packed[self.takes_part] = inside * self.unit + outside
        return packed

    def without(self, sequences: NDArray[np.integer]) -> Groups:
        takes_part = self.takes_part.copy()
        takes_part[sequences] = False
        kept = takes_part[self.takes_part]
        lengths = None if self.lengths is None else self.lengths[kept]
        return Groups.of(takes_part, self.weights[kept], self.in_target[kept], lengths)

    def shuffles(self, count: int, seed: int) -> Iterator[Groups]:
        """Moves whole sequences. One of weight n is shuffled as n separate ones."""
        random = np.random.default_rng(seed)
        is_plain, drawn = bool((self.weights == 1).all()), int(self.in_target.sum())
        for _ in range(count):
            if is_plain:
                in_target = random.permutation(self.in_target)
            else:
                in_target = random.multivariate_hypergeometric(self.weights, drawn)
            yield Groups.of(self.takes_part, self.weights, in_target, self.lengths)

    def check_shuffles_fit(self) -> None:
        if int(self.weights.sum()) >= _MOST_SHUFFLED_WEIGHT:
            raise DataError(
                f"permutations need weights that add up to less than {_MOST_SHUFFLED_WEIGHT:,}"
            )
        total = self.target_size + self.other_size
        if (total // 2 + 2) ** 2 > INT64_MAX:
            raise DataError(
                f"the corpus has {total:,} events by weight, but permutations of occurrences "
                "take up to 6 billion; scale the weights down"
            )


def summed(weights: Counts, lengths: Counts | None) -> int:
    """The sum of the weights, each times its length if there are lengths. It never overflows."""
    total = int(weights.sum())
    if lengths is None:
        return total
    kind = np.int64 if total * int(lengths.max(initial=0)) <= INT64_MAX else object
    return int(np.dot(weights.astype(kind, copy=False), lengths.astype(kind, copy=False)))


def labelled_groups(corpus: Corpus, target: object, occurrences: bool) -> tuple[str, Groups]:
    """Returns the target's label as the corpus spells it, and the groups."""
    view = view_of(corpus)
    labels = view.labels
    if labels is None:
        raise DataError(
            "contrast needs a label for each sequence: pass labels= to Corpus, or name a column "
            "with label= (--label)"
        )
    code = labels.code_of(target)
    if code is None:
        shown = [repr(name) for name in labels.names[:_LABELS_SHOWN]]
        more = f" and {len(labels.names) - len(shown):,} more" * (len(labels.names) > len(shown))
        raise ArgumentError(
            f"no sequence has the label {target!r}; the labels are {', '.join(shown)}{more}"
        )
    name = labels.names[code]
    return name, checked_groups(corpus, labels.codes == code, name, occurrences)


def checked_groups(
    corpus: Corpus, is_target: NDArray[np.bool_], name: str, occurrences: bool = False
) -> Groups:
    view = view_of(corpus)
    weights = np.ones(len(corpus), np.int64) if view.weights is None else view.weights
    lengths = np.diff(view.offsets) if occurrences else None
    groups = Groups.of(np.ones(len(corpus), np.bool_), weights, weights * is_target, lengths)
    inside, outside = groups.target_size, groups.other_size
    if not inside:
        fault = "weigh 0 or have no events" if occurrences else "weigh 0"
        raise DataError(f"the target group is empty: all sequences labelled {name!r} {fault}")
    if not outside:
        unit = "event" if occurrences else "sequence"
        raise DataError(f"the other group is empty: no {unit} that counts has a label but {name!r}")
    if (inside + 2) * (outside + 1) > INT64_MAX:
        raise DataError(
            f"the groups' {'events by weight' if occurrences else 'weights'} are {inside:,} and "
            f"{outside:,}, but for a contrast their product must stay below 2**63; "
            "scale the weights down"
        )
    return groups
