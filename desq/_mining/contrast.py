"""`contrast`: a top-k search that packs the supports of both groups into one integer."""

from __future__ import annotations

import numbers
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts
from desq._corpus import Corpus, view_of
from desq._errors import ArgumentError, DataError
from desq._expression import parse
from desq._kernels.driver.worker import OutOfWork
from desq._mining import arguments, fisher
from desq._mining.arguments import INT64_MAX, Sequences
from desq._mining.fitting import automaton_for
from desq._mining.miner import Found, Miner
from desq._mining.top_k import may_explode
from desq._progress import Progress
from desq._results import ContrastQuery, Contrasts
from desq._warn import warn

_LABELS_SHOWN = 20
_MOST_SHUFFLED_WEIGHT = 10**9  # numpy's hypergeometric sampler needs a smaller total
# The work that a thread may do before the warning: a few seconds, and more for a large corpus. The
# limit is this high because a search that reaches it has to start again.
_WORK_BEFORE_WARNING = 1 << 27
_WORK_PER_ITEM = 64


def contrast(
    corpus: Sequences,
    expression: str,
    *,
    target: str | int | bool,
    top_k: int | None = 100,
    min_support: int | float | str = 1,
    permutations: int = 0,
    seed: int = 0,
    algorithm: str = "auto",
    threads: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
) -> Contrasts:
    """Finds the patterns whose share of the sequences labelled `target` most exceeds the rest's.

    Args:
        corpus: A `Corpus` with labels.
        expression: Which patterns count.
        target: The label of the group that is to be set apart.
        top_k: How many to return, by falling difference of the two shares. `None` is all.
        min_support: In the target group, as a count or a share of it. If the groups hardly
            differ, a search for patterns of any length may not end without it. Such a search
            warns once, and names a `min_support` that finishes quickly if it knows one.
        permutations: With 0, `p_value` is that of Fisher's one-sided exact test, which is not
            corrected for the search. Otherwise the labels are shuffled that many times, and
            `p_value` is the family-wise p-value.
        seed: The random seed for the shuffles.

    The other arguments are those of `mine`.
    """
    support, top_k = arguments.min_support(min_support), arguments.top_k(top_k)
    permutations, seed = _count("permutations", permutations), _count("seed", seed)
    options = arguments.run_options(algorithm, threads, memory_limit, progress)
    tree = parse(expression)
    corpus = arguments.as_corpus(corpus)
    label, groups = _groups(corpus, target)
    if permutations and view_of(corpus).total_weight >= _MOST_SHUFFLED_WEIGHT:
        raise DataError(
            f"permutations need weights that add up to less than {_MOST_SHUFFLED_WEIGHT:,}"
        )
    floor = arguments.support_count(support, groups.target_weight)
    miner = Miner.of(automaton_for(tree, corpus), corpus, options)

    found = _best(miner, groups, floor, min(top_k or INT64_MAX, INT64_MAX))
    supports, others = np.divmod(found.supports, groups.unit)
    if permutations and len(supports):
        scores = groups.scores(found)
        p_values = _family_wise(miner, groups, floor, scores, permutations, seed)
    else:
        p_values = fisher.p_values(supports, others, groups.target_weight, groups.other_weight)
    weights = groups.target_weight, groups.other_weight
    query = ContrastQuery(
        expression, label, floor, corpus, top_k, *weights, permutations, tree.has_sets
    )
    return Contrasts(
        found.items, found.offsets, supports, others, p_values, view_of(corpus).dictionary, query
    )


class _Groups(NamedTuple):
    """The target group and the rest. A score is their difference in share times both weights."""

    weights: Counts  # the weight of each sequence
    in_target: Counts  # how much of each sequence's weight belongs to the target group
    target_weight: int
    other_weight: int

    @property
    def unit(self) -> int:
        """The search weight of one target sequence, which exceeds the other group's total."""
        return self.other_weight + 1

    def search(self, miner: Miner, floor: int, k: int, least_score: int) -> Found:
        packed = self.in_target * self.unit + (self.weights - self.in_target)
        miner = miner._replace(
            sequences=miner.sequences._replace(weights=packed),
            configure_ranking=lambda ranking: ranking.contrast(
                self.target_weight, self.other_weight, least_score
            ),
        )
        floor = max(floor, -(-least_score // self.other_weight))
        return miner.run(min(floor, self.target_weight + 1), k)

    def scores(self, found: Found) -> Counts:
        supports, others = np.divmod(found.supports, self.unit)
        scores: Counts = supports * self.other_weight - others * self.target_weight
        return scores


def _count(name: str, value: object) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= 0:
        return int(value)
    raise ArgumentError(f"{name} must be a whole number from 0, not {value!r}")


def _groups(corpus: Corpus, target: object) -> tuple[str, _Groups]:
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
    weights = np.ones(len(corpus), np.int64) if view.weights is None else view.weights
    in_target = weights * (labels.codes == code)
    inside = int(in_target.sum())
    outside = view.total_weight - inside
    if not inside:
        raise DataError(f"the target group is empty: all sequences labelled {name!r} weigh 0")
    if not outside:
        raise DataError(
            f"the other group is empty: no sequence that counts has a label but {name!r}"
        )
    if (inside + 2) * (outside + 1) > INT64_MAX:
        raise DataError(
            f"the groups' weights are {inside:,} and {outside:,}, but for a contrast their "
            "product must stay below 2**63; scale the weights down"
        )
    return name, _Groups(weights, in_target, inside, outside)


def _best(miner: Miner, groups: _Groups, floor: int, k: int) -> Found:
    """Returns the k best contrasts.

    If a search with no threshold may explode, this starts with a high minimum difference and lowers
    it in steps until k patterns are found.
    """
    if not may_explode(miner):
        return groups.search(miner, floor, k, 1)
    miner = miner._replace(work_limit=_WORK_BEFORE_WARNING + _WORK_PER_ITEM * miner.sequences.size)
    least, last_finished = groups.target_weight * groups.other_weight // 2, None
    while True:
        is_last = least <= floor * groups.other_weight
        try:
            found = groups.search(miner, floor, k, 1 if is_last else least)
        except OutOfWork:
            warn(_advice(groups, last_finished))
            miner = miner._replace(work_limit=INT64_MAX)
            continue
        if is_last or len(found.supports) == k:
            return found
        last_finished = least
        least = least * (3 if len(found.supports) else 2) // 4


def _advice(groups: _Groups, last_finished: int | None) -> str:
    """Returns the warning for a search that exceeded its work limit.

    `last_finished` is the lowest minimum score for which a search finished. That score implies a
    minimum support, and a search with that `min_support` is about as quick.
    """
    bound = "bound the patterns' length, as in [.*(.)]{1,4}"
    if last_finished is None:
        return (
            "this contrast may take very long: very many patterns occur in half of the target "
            f"group or more. Raise min_support (--min-support), or {bound}"
        )
    difference = last_finished / (groups.target_weight * groups.other_weight)
    support = -(-last_finished // groups.other_weight)
    return (
        "this contrast may take very long: too few patterns have a difference of "
        f"{difference:.2g} or more, and smaller differences rule out little of the search. "
        f"Pass min_support={support} (--min-support) for a quick answer, or {bound}"
    )


def _family_wise(
    miner: Miner, groups: _Groups, floor: int, scores: Counts, permutations: int, seed: int
) -> NDArray[np.float64]:
    """Returns family-wise p-values. A sequence of weight n is shuffled as n separate ones."""
    random, bests = np.random.default_rng(seed), np.zeros(permutations, np.int64)
    is_plain, least = bool((groups.weights == 1).all()), int(scores.min())
    with Progress(miner.progress, "shuffling") as bar:
        for turn in range(permutations):
            if is_plain:
                in_target = random.permutation(groups.in_target)
            else:
                in_target = random.multivariate_hypergeometric(groups.weights, groups.target_weight)
            shuffled = groups._replace(in_target=in_target)
            best = shuffled.search(miner._replace(progress=False), floor, 1, least)
            bests[turn] = shuffled.scores(best).max(initial=0)
            bar.update(turn + 1, permutations)
    as_good = permutations - np.searchsorted(np.sort(bests), scores)
    return (1 + as_good) / (1 + permutations)
