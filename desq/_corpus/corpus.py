"""The public Corpus."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import levels, objects, selection
from desq._corpus.column_lists import SequenceValues, checked_columns
from desq._corpus.dictionary import Dictionary
from desq._corpus.hierarchy import Hierarchy, HierarchyLike, as_hierarchy
from desq._corpus.numbering import number_items, warn_if_upside_down
from desq._corpus.times import SequenceTimes, checked_times
from desq._corpus.view import CorpusView
from desq._formats import stored
from desq._formats.raw.corpus import NumberedCorpus, RawCorpus, total_weight
from desq._formats.raw.edges import NO_GID
from desq._input import PathLike
from desq._lazy_attribute import lazy_attribute


class Corpus:
    """Sequences of events, with their hierarchy, encoded once for any number of queries.

    `sequences` is an iterable of iterables of events. An event is an item (`str` or `int`,
    identified by its text) or a basket: a set, list or tuple of items. `hierarchy` is whatever
    `Hierarchy` takes. `weights` holds a whole number from 0 for each sequence, which then counts
    that many times. `times` holds, for each sequence, a number or a date for each event, and
    `labels` a label for each sequence. `columns` maps names to lists like those of `times`, of
    texts, numbers, truth values or times, with None for a missing value.

    `corpus[i]` and iterating give tuples of items or, if any basket has several items, of tuples
    sorted by text. A slice, a list of indices or a mask gives a corpus.
    """

    __module__ = "desq"

    _view: CorpusView

    def __init__(
        self,
        sequences: Iterable[Iterable[str | int | Iterable[str | int]]],
        hierarchy: HierarchyLike | None = None,
        weights: Iterable[int] | None = None,
        *,
        times: Iterable[Iterable[Any]] | None = None,
        labels: Iterable[Any] | None = None,
        columns: Mapping[str, Iterable[Iterable[Any]]] | None = None,
    ) -> None:
        hierarchy = as_hierarchy(hierarchy)
        raw = (
            sequences._view.parts().copy()
            if isinstance(sequences, Corpus)
            else objects.encode(sequences)
        )
        if weights is not None:
            raw.weights = objects.checked_weights(weights, len(raw))
        if times is not None:
            raw.times, raw.order_name = checked_times(times, raw.offsets), None
        if labels is not None:
            raw.labels = objects.checked_labels(labels, len(raw))
        if columns is not None:
            raw.columns = {**raw.columns, **checked_columns(columns, raw.offsets)}
        self._build(raw, hierarchy, None)
        if len(hierarchy):
            warn_if_upside_down(self._view.dictionary)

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
        corpus._view = CorpusView.of(parts.raw, Dictionary(*parts.numbering))
        return corpus

    def _build(
        self, raw: RawCorpus, hierarchy: HierarchyLike | None, progress: bool | None
    ) -> None:
        total_weight(raw.weights, len(raw))  # or else counting would overflow
        self._view = CorpusView.of(raw, number_items(raw, as_hierarchy(hierarchy), progress))

    @lazy_attribute
    def ids(self) -> NDArray[Any] | None:
        """What the source called each sequence, as text; None for one that had no name."""
        if self._view.sequence_ids is None:
            return None
        return _read_only(np.array([id or None for id in self._view.sequence_ids], object))

    @lazy_attribute
    def labels(self) -> NDArray[Any] | None:
        """The label of each sequence."""
        return None if self._view.labels is None else _read_only(self._view.labels.values())

    @property
    def weights(self) -> Counts | None:
        """How many times each sequence counts."""
        return None if self._view.weights is None else _read_only(self._view.weights)

    @property
    def times(self) -> Sequence[tuple[Any, ...]] | None:
        """For each sequence, the time of each event. Times with a zone are given in UTC."""
        return (
            None
            if self._view.times is None
            else SequenceTimes(self._view.times, self._view.offsets)
        )

    @property
    def columns(self) -> Mapping[str, Sequence[tuple[Any, ...]]]:
        """The kept columns by name: for each sequence, the value of each event or None."""
        offsets = self._view.offsets
        return {name: SequenceValues(kept, offsets) for name, kept in self._view.columns.items()}

    @lazy_attribute
    def hierarchy(self) -> Hierarchy | None:
        """All edges, whether they were given or came with the data."""
        edges = self._view.dictionary.edges()
        if not len(edges.children):
            return None
        kept = np.zeros(len(edges.names), np.bool_) if edges.gids is None else edges.gids != NO_GID
        for nodes in (edges.children, edges.parents, *(edges.levels or {}).values()):
            kept[nodes] = True
        return Hierarchy._from_edges(edges.among(kept))

    @property
    def shape(self) -> tuple[int]:
        """`(len(corpus),)`. Without a shape, scikit-learn would split a corpus into lists."""
        return (len(self),)

    def by(self, level: str | int) -> Corpus:
        """The corpus with each item replaced by its ancestor at a level, or so many steps up.

        An item with no such ancestor stays, and so does the hierarchy above the new items.
        """
        raw = levels.generalize(self._view.parts().raw, self._view.dictionary, level)
        return Corpus._from_raw(raw, None, False)

    def where(self, form: str | int) -> Corpus:
        """The corpus with only the events that pass a test, and with every sequence.

        `form` is a name, or a form of an expression: `[cart|pay]`, `!ping`, `.{amount > 100}`.
        """
        from desq._expression import passing_events  # That package builds on this one.

        text = str(form) if isinstance(form, int | np.integer) else form
        return self._with_events(passing_events(self._view, text))

    def collapse(self) -> Corpus:
        """The corpus with only the first of each run of events that have the same items."""
        return self._with_events(selection.starts_of_runs(self._view))

    def _with_events(self, is_kept: NDArray[np.bool_]) -> Corpus:
        return Corpus._from_raw(selection.select_events(self._view.parts(), is_kept), None, False)

    def save(self, path: PathLike) -> None:
        """Writes everything to one `.desq` file, which `desq.read` opens without parsing."""
        stored.save(self._view.parts(), path)

    def __reduce__(self) -> tuple[object, ...]:
        # Pickles hold the versioned file format, so they outlive changes to these classes.
        return Corpus._from_bytes, (stored.to_bytes(self._view.parts()),)

    @classmethod
    def _from_bytes(cls, data: bytes) -> Corpus:
        return cls._from_parts(stored.from_bytes(data, "the pickled corpus"))

    def __len__(self) -> int:
        return len(self._view.offsets) - 1

    @overload
    def __getitem__(self, key: int | np.integer[Any]) -> tuple[Any, ...]: ...
    @overload
    def __getitem__(self, key: slice | Iterable[Any]) -> Corpus: ...
    def __getitem__(self, key: Any) -> tuple[Any, ...] | Corpus:
        if isinstance(key, tuple) and len(key) == 2 and key[1] is ...:  # as scikit-learn writes it
            key = key[0]
        if not (isinstance(key, slice) or np.iterable(key)):
            return self._sequence(operator.index(key))
        part = selection.select(self._view.parts(), selection.checked_indices(key, len(self)))
        return Corpus._from_raw(part, None, False)

    def _sequence(self, index: int) -> tuple[Any, ...]:
        if not -len(self) <= index < len(self):
            raise IndexError(f"a corpus of {len(self):,} sequences has no sequence {index}")
        index %= len(self)
        if self._view.baskets is not None:
            table = self._view.dictionary.table
            events = (sorted(ids, key=table.name) for ids in self._view.events(index))
            return tuple(tuple(map(table.value, ids)) for ids in events)
        ids = self._view.items[self._view.offsets[index] : self._view.offsets[index + 1]]
        return tuple(map(self._view.dictionary.table.value, ids.tolist()))

    def __iter__(self) -> Iterator[tuple[Any, ...]]:
        return map(self._sequence, range(len(self)))

    def __repr__(self) -> str:
        events = "" if self._view.baskets is None else f"{self._view.offsets[-1]:,} events, "
        extras = [", times"] * (self._view.times is not None) + [", labels"] * (
            self._view.labels is not None
        )
        if self._view.columns:
            extras.append(f", columns {', '.join(map(repr, self._view.columns))}")
        return (
            f"<Corpus: {len(self):,} sequences, {events}{len(self._view.items):,} items, "
            f"{len(self._view.dictionary):,} names, {len(self._view.dictionary.parent_ids):,} edges"
            f"{''.join(extras)}>"
        )


def view_of(corpus: Corpus) -> CorpusView:
    """The one way for other packages to look inside a corpus."""
    return corpus._view


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.flags.writeable = False
    return view
