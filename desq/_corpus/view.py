"""What the rest of desq may know of a corpus."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._corpus.column import Column
from desq._corpus.dictionary import Dictionary
from desq._corpus.letters import Baskets, as_letters
from desq._errors import ArgumentError
from desq._formats.raw.columns import KeptColumns, values_of
from desq._formats.raw.corpus import NumberedCorpus, RawCorpus, total_weight
from desq._formats.raw.labels import Labels
from desq._formats.raw.texts import composed
from desq._formats.raw.times import Times
from desq._lazy_attribute import lazy_attribute

_UNNAMED_ORDER = "time"


@dataclass(frozen=True, eq=False)
class CorpusView:
    """The flat arrays behind a `Corpus`. They may be read-only, and nothing may change them."""

    items: Ids  # dictionary ids, all sequences end to end
    offsets: Offsets  # cuts the events into sequences
    baskets: Offsets | None  # cuts the items into events, each ascending; None if all have one
    letters: tuple[Ids, Baskets] | None  # with `baskets`, the same events as the kernels read them
    times: Times | None
    labels: Labels | None
    weights: Counts | None
    total_weight: int
    dictionary: Dictionary
    sequence_ids: Sequence[str] | None
    columns: KeptColumns
    order_name: str | None

    @classmethod
    def of(cls, raw: RawCorpus, dictionary: Dictionary) -> CorpusView:
        baskets = raw.baskets
        return cls(
            items=raw.items,
            offsets=raw.offsets,
            baskets=baskets,
            letters=None if baskets is None else as_letters(raw.items, baskets, len(dictionary)),
            times=raw.times,
            labels=raw.labels,
            weights=raw.weights,
            total_weight=total_weight(raw.weights, len(raw)),
            dictionary=dictionary,
            sequence_ids=raw.sequence_ids,
            columns=raw.columns,
            order_name=raw.order_name,
        )

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def has_baskets(self) -> bool:
        return self.baskets is not None

    @lazy_attribute
    def longest(self) -> int:
        """The number of events of the longest sequence."""
        return int(np.diff(self.offsets).max(initial=0))

    @lazy_attribute
    def longest_span(self) -> int:
        """The most ticks from a sequence's first event to its last."""
        if self.times is None:
            return 0
        filled, ticks = np.flatnonzero(np.diff(self.offsets)), self.times.ticks.view(np.uint64)
        spans = ticks[self.offsets[filled + 1] - 1] - ticks[self.offsets[filled]]
        return int(spans.max(initial=0))

    @property
    def column_names(self) -> list[str]:
        """What `column` takes: the kept columns, and then the one that gave the times."""
        return list(self._named_columns)

    def column(self, name: str) -> Column:
        for spelling in (name, composed(name)) if isinstance(name, str) else ():
            if spelling in self._named_columns:
                return self._named_columns[spelling]
        names = ", ".join(map(repr, self.column_names)) or "none"
        raise ArgumentError(
            f"the corpus has no column {name!r:.80}; it has {names}. "
            f"To keep one, read the data with columns=[{name!r:.80}] (--columns)"
        )

    @lazy_attribute
    def _named_columns(self) -> dict[str, Column]:
        named = dict(self.columns)
        if self.times is not None:
            named.setdefault(self.order_name or _UNNAMED_ORDER, values_of(self.times))
        return {name: Column(name, values) for name, values in named.items()}

    def sequence_id(self, index: int) -> str | None:
        """What the source called this sequence: a user's id, a FASTA name, a `sent_id`."""
        return None if self.sequence_ids is None else self.sequence_ids[index] or None

    def events(self, index: int) -> list[list[int]]:
        """The ids of each event of a sequence."""
        first, last = self.offsets[index : index + 2].tolist()
        if self.baskets is None:
            return [[id] for id in self.items[first:last].tolist()]
        cuts = self.baskets[first : last + 1]
        ids = self.items[cuts[0] : cuts[-1]].tolist()
        return [ids[start:end] for start, end in itertools.pairwise((cuts - cuts[0]).tolist())]

    def parts(self) -> NumberedCorpus:
        """The corpus in the form that is stored, sliced and joined."""
        raw = RawCorpus(self.dictionary.table, self.items, self.offsets, self.weights)
        raw.sequence_ids, raw.baskets = self.sequence_ids, self.baskets
        raw.times, raw.labels = self.times, self.labels
        raw.columns, raw.order_name = self.columns, self.order_name
        return NumberedCorpus(raw, self.dictionary.numbering())
