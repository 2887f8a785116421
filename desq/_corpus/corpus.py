"""The public Corpus."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import levels, objects, selection
from desq._corpus.dictionary import Dictionary
from desq._corpus.hierarchy import Hierarchy, HierarchyLike, as_hierarchy
from desq._corpus.letters import as_letters
from desq._corpus.numbering import number_items, warn_if_upside_down
from desq._corpus.times import SequenceTimes, checked_times
from desq._formats import stored
from desq._formats.raw.corpus import NumberedCorpus, RawCorpus, total_weight
from desq._formats.raw.edges import NO_GID
from desq._formats.raw.labels import Labels
from desq._formats.raw.times import Times
from desq._input import PathLike
from desq._lazy_attribute import lazy_attribute


class Corpus:
    """Sequences of events, with their hierarchy, encoded once for any number of queries.

    `sequences` is an iterable of iterables of events. An event is an item (`str` or `int`,
    identified by its text) or a basket: a set, list or tuple of items. `hierarchy` is whatever
    `Hierarchy` takes. `weights` holds a whole number from 0 for each sequence, which then counts
    that many times. `times` holds, for each sequence, a number or a date for each event, and
    `labels` a label for each sequence.

    `corpus[i]` and iterating give tuples of items or, if any basket has several items, of tuples
    sorted by text. A slice, a list of indices or a mask gives a corpus.
    """

    __module__ = "desq"

    _items: Ids  # dictionary ids, all sequences end to end; may be read-only
    _offsets: Offsets  # cuts the events into sequences
    _baskets: Offsets | None  # cuts the items into events, each ascending; None if all have one
    _times: Times | None
    _labels: Labels | None
    _weights: Counts | None
    _total_weight: int
    _dictionary: Dictionary
    _sequence_ids: Sequence[str] | None

    def __init__(
        self,
        sequences: Iterable[Iterable[str | int | Iterable[str | int]]],
        hierarchy: HierarchyLike | None = None,
        weights: Iterable[int] | None = None,
        *,
        times: Iterable[Iterable[Any]] | None = None,
        labels: Iterable[Any] | None = None,
    ) -> None:
        hierarchy = as_hierarchy(hierarchy)
        raw = (
            sequences._parts().copy()
            if isinstance(sequences, Corpus)
            else objects.encode(sequences)
        )
        if weights is not None:
            raw.weights = objects.checked_weights(weights, len(raw))
        if times is not None:
            raw.times = checked_times(times, raw.offsets)
        if labels is not None:
            raw.labels = objects.checked_labels(labels, len(raw))
        self._build(raw, hierarchy, None)
        if len(hierarchy):
            warn_if_upside_down(self._dictionary)

    @classmethod
    def _from_raw(
        cls, raw: RawCorpus, hierarchy: HierarchyLike | None = None, progress: bool | None = None
    ) -> Corpus:
        corpus = cls.__new__(cls)
        corpus._build(raw, hierarchy, progress)
        return corpus

    @classmethod
    def _from_codes(
        cls,
        codes: Ids,
        names: Sequence[str | int],
        offsets: Offsets,
        *,
        sequence_ids: Sequence[str] | None = None,
        hierarchy: HierarchyLike | None = None,
        progress: bool | None = None,
    ) -> Corpus:
        """Sequence `i` is `names[code] for code in codes[offsets[i]:offsets[i + 1]]`.

        Takes over `codes`, and overwrites it if it is writable. Names may repeat.
        """
        raw = RawCorpus.of_codes(codes, names, offsets)
        raw.sequence_ids = sequence_ids
        return cls._from_raw(raw, hierarchy, progress)

    @classmethod
    def _from_parts(cls, parts: NumberedCorpus) -> Corpus:
        corpus = cls.__new__(cls)
        corpus._adopt(parts.raw, Dictionary(*parts.numbering))
        return corpus

    def _parts(self) -> NumberedCorpus:
        raw = RawCorpus(self._dictionary.table, self._items, self._offsets, self._weights)
        raw.sequence_ids, raw.baskets = self._sequence_ids, self._baskets
        raw.times, raw.labels = self._times, self._labels
        return NumberedCorpus(raw, self._dictionary.numbering())

    def _build(
        self, raw: RawCorpus, hierarchy: HierarchyLike | None, progress: bool | None
    ) -> None:
        total_weight(raw.weights, len(raw))  # or else counting would overflow
        self._adopt(raw, number_items(raw, as_hierarchy(hierarchy), progress))

    def _adopt(self, raw: RawCorpus, dictionary: Dictionary) -> None:
        self._items, self._offsets, self._baskets = raw.items, raw.offsets, raw.baskets
        self._weights, self._total_weight = raw.weights, total_weight(raw.weights, len(raw))
        self._dictionary, self._sequence_ids = dictionary, raw.sequence_ids
        self._times, self._labels = raw.times, raw.labels
        self._letters = None
        if raw.baskets is not None:
            self._letters = as_letters(raw.items, raw.baskets, len(dictionary))
        self._longest = int(np.diff(raw.offsets).max(initial=0))
        self._longest_span = 0
        if raw.times is not None:
            filled = np.flatnonzero(np.diff(raw.offsets))
            ticks = raw.times.ticks.view(np.uint64)
            spans = ticks[raw.offsets[filled + 1] - 1] - ticks[raw.offsets[filled]]
            self._longest_span = int(spans.max(initial=0))

    @lazy_attribute
    def ids(self) -> NDArray[Any] | None:
        """What the source called each sequence, as text; None for one that had no name."""
        if self._sequence_ids is None:
            return None
        return _read_only(np.array([id or None for id in self._sequence_ids], object))

    @lazy_attribute
    def labels(self) -> NDArray[Any] | None:
        """The label of each sequence."""
        return None if self._labels is None else _read_only(self._labels.values())

    @property
    def weights(self) -> Counts | None:
        """How many times each sequence counts."""
        return None if self._weights is None else _read_only(self._weights)

    @property
    def times(self) -> Sequence[tuple[Any, ...]] | None:
        """For each sequence, the time of each event. Times with a zone are given in UTC."""
        return None if self._times is None else SequenceTimes(self._times, self._offsets)

    @lazy_attribute
    def hierarchy(self) -> Hierarchy | None:
        """All edges, whether they were given or came with the data."""
        edges = self._dictionary.edges()
        if not len(edges.children):
            return None
        kept = np.zeros(len(edges.names), np.bool_) if edges.gids is None else edges.gids != NO_GID
        for nodes in (edges.children, edges.parents, *(edges.levels or {}).values()):
            kept[nodes] = True
        return Hierarchy._from_edges(edges.among(kept))

    @property
    def shape(self) -> tuple[int]:
        """`(len(corpus),)`. scikit-learn turns what has no shape into a list when it splits it."""
        return (len(self),)

    def by(self, level: str | int) -> Corpus:
        """The corpus with each item replaced by its ancestor at a level, or so many steps up.

        An item that has none stays, and so does the hierarchy above the new items.
        """
        raw = levels.generalize(self._parts().raw, self._dictionary, level)
        return Corpus._from_raw(raw, None, False)

    def save(self, path: PathLike) -> None:
        """Writes everything to one `.desq` file, which `desq.read` opens without parsing."""
        stored.save(self._parts(), path)

    def __reduce__(self) -> tuple[object, ...]:
        # Pickles hold the versioned file format, so they outlive changes to these classes.
        return Corpus._from_bytes, (stored.to_bytes(self._parts()),)

    @classmethod
    def _from_bytes(cls, data: bytes) -> Corpus:
        return cls._from_parts(stored.parse(data, "the pickled corpus"))

    def _sequence_id(self, index: int) -> str | None:
        """What the source called this sequence: a user's id, a FASTA name, a `sent_id`."""
        return None if self._sequence_ids is None else self._sequence_ids[index] or None

    def _events(self, index: int) -> list[list[int]]:
        """The ids of each event of a sequence."""
        first, last = self._offsets[index : index + 2].tolist()
        if self._baskets is None:
            return [[id] for id in self._items[first:last].tolist()]
        cuts = self._baskets[first : last + 1]
        ids = self._items[cuts[0] : cuts[-1]].tolist()
        return [ids[start:end] for start, end in itertools.pairwise((cuts - cuts[0]).tolist())]

    def __len__(self) -> int:
        return len(self._offsets) - 1

    @overload
    def __getitem__(self, key: int | np.integer[Any]) -> tuple[Any, ...]: ...
    @overload
    def __getitem__(self, key: slice | Iterable[Any]) -> Corpus: ...
    def __getitem__(self, key: Any) -> tuple[Any, ...] | Corpus:
        if isinstance(key, tuple) and len(key) == 2 and key[1] is ...:  # as scikit-learn writes it
            key = key[0]
        if not (isinstance(key, slice) or np.iterable(key)):
            return self._sequence(operator.index(key))
        part = selection.select(self._parts(), selection.checked_indices(key, len(self)))
        return Corpus._from_raw(part, None, False)

    def _sequence(self, index: int) -> tuple[Any, ...]:
        if not -len(self) <= index < len(self):
            raise IndexError(f"a corpus of {len(self):,} sequences has no sequence {index}")
        index %= len(self)
        if self._baskets is not None:
            table = self._dictionary.table
            events = (sorted(ids, key=table.name) for ids in self._events(index))
            return tuple(tuple(map(table.value, ids)) for ids in events)
        ids = self._items[self._offsets[index] : self._offsets[index + 1]]
        return tuple(map(self._dictionary.table.value, ids.tolist()))

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return map(self._sequence, range(len(self)))

    def __repr__(self) -> str:
        events = "" if self._baskets is None else f"{self._offsets[-1]:,} events, "
        extras = [", times"] * (self._times is not None) + [", labels"] * (self._labels is not None)
        return (
            f"<Corpus: {len(self):,} sequences, {events}{len(self._items):,} items, "
            f"{len(self._dictionary):,} names, {len(self._dictionary.parent_ids):,} edges"
            f"{''.join(extras)}>"
        )


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
