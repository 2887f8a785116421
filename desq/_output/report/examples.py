"""Chooses the example sequences of a report's rows, and cuts them down to what is shown."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from desq._arrays import ITEM_MASK, JOINED, Ids, Offsets
from desq._corpus import Column, CorpusView, Dictionary, view_of
from desq._expression.tree import Expression, Item, Operand
from desq._mining.matching import Matcher, Placement
from desq._output.excerpts import at_or_below, excerpt, reported_as
from desq._output.kinds import Kind, kind_of
from desq._output.kinds.kind import warned_already
from desq._output.labels import shortened
from desq._results.result import Result

_EXAMPLES = 3
_CANDIDATES = 24
_RADIUS = 6  # events shown on either side of a matched one
_RADIUS_IN_BASKETS = 1
_OTHER_ITEMS = 4  # of a basket, besides those that were reported or tested
_VALUE_WIDTH = 60
_MOST_SEARCHED_EVENTS = 100_000_000  # each example takes a pass over its sequence


def examples(rows: Result[Any], place_of: Callable[[int], int]) -> list[list[dict[str, Any]]]:
    """A few examples for each of the first rows. They name an item by `place_of` its id."""
    if not rows:
        return []
    kind = kind_of(rows)
    view, candidates = kind.view, kind.candidates(_CANDIDATES)
    if candidates is None:
        indices = np.flatnonzero(kind.counted_sequences())
        matcher, candidates = _matcher(kind, indices), [{} for _ in range(len(rows))]
        for place, row in matcher.pairs.tolist():
            if len(candidates[row]) < _CANDIDATES:
                candidates[row][int(indices[place])] = None
    else:
        indices = np.array(sorted(set().union(*candidates)), np.int64)
        matcher = _matcher(kind, indices)
    chooser = _Chooser(view)
    columns = [view.column(name) for name in named_columns(kind)]
    excerpter = _Excerpter(view, *_named_ids(kind.trees(), view.dictionary), columns, place_of)
    found: list[list[dict[str, Any]]] = []
    searched = 0
    for row, events_in in enumerate(candidates):
        if searched > _MOST_SEARCHED_EVENTS:
            break
        found.append([])
        for sequence in chooser.choose(list(events_in)):
            start, end = view.offsets[sequence : sequence + 2].tolist()
            events = events_in[sequence]
            positions = None if events is None else (events - start).tolist()
            match = matcher.explain(int(indices.searchsorted(sequence)), row, positions)
            pieces = excerpter.pieces(sequence, match, _elements(rows, row))
            found[-1].append({"label": _label(view, sequence), "pieces": pieces})
            searched += end - start
    return found


def named_columns(kind: Kind[Any]) -> list[str]:
    """The kept columns that the query names. That of the times is not one: all events show it."""
    view = kind.view
    names = (view.column(name).name for tree in kind.trees() for name in tree.columns)
    return [name for name in dict.fromkeys(names) if name in view.columns]


def _matcher(kind: Kind[Any], indices: Offsets) -> Matcher:
    """A matcher on these sequences alone."""
    corpus, (items, offsets) = kind.rows._query.corpus, kind.flat_patterns()
    if len(indices) < len(corpus):
        corpus = corpus[indices]
        items = _renumbered(items, kind.rows, view_of(corpus).dictionary)
    with warned_already():
        return kind.matcher(corpus, items, offsets, _CANDIDATES)


def _renumbered(items: Ids, rows: Result[Any], part: Dictionary) -> Ids:
    old = rows._item_ids()
    new = np.zeros(old.max() + 1, np.int32)
    new[old] = [part.id_of(rows._dictionary.names[id]) for id in old.tolist()]
    found: Ids = new[items & ITEM_MASK] | items & ~ITEM_MASK
    return found


class _Chooser:
    """Prefers sequences that differ in id and content, and those that other rows do not show."""

    def __init__(self, view: CorpusView) -> None:
        self._view = view
        self._uses: collections.Counter[int] = collections.Counter()
        self._traits: dict[int, set[object]] = {}

    def choose(self, candidates: list[int]) -> list[int]:
        chosen: list[int] = []
        seen: set[object] = set()
        while candidates and len(chosen) < _EXAMPLES:
            best = min(candidates, key=lambda s: (len(seen & self._traits_of(s)), self._uses[s]))
            candidates.remove(best)
            chosen.append(best)
            seen |= self._traits_of(best)
        self._uses.update(chosen)
        return sorted(chosen)

    def _traits_of(self, sequence: int) -> set[object]:
        if sequence not in self._traits:
            view = self._view
            bounds = view.offsets[sequence : sequence + 2]
            start, end = bounds if view.baskets is None else view.baskets[bounds]
            content = hash(view.items[start:end].tobytes())
            id = view.sequence_id(sequence)
            self._traits[sequence] = {content} if id is None else {content, id}
        return self._traits[sequence]


def _elements(rows: Result[Any], row: int) -> list[list[int]]:
    elements: list[list[int]] = []
    for side in rows._sides:
        for item in side.items[side.offsets[row] : side.offsets[row + 1]].tolist():
            if not item & JOINED:
                elements.append([])
            elements[-1].append(item & ITEM_MASK)
    return elements


def _named_ids(trees: list[Expression], known: Dictionary) -> tuple[set[int], set[int]]:
    """The items that the query asks for by name: anywhere, and in the tests of an `&`."""
    nodes: list[Any] = [tree.root for tree in trees]
    for node in nodes:  # grows while it is read
        if not isinstance(node, Item):
            nodes += [part for part in node if isinstance(part, tuple)]

    def ids(items: Iterable[Item]) -> set[int]:
        names = (name for item in items if not item.negated for name in item.names)
        found = (known.id_of_gid(int(n.text)) if n.is_gid else known.id_of(n.text) for n in names)
        return {id for id in found if id is not None}

    tests = (test for node in nodes if isinstance(node, Operand) for test in node.tests)
    return ids(node for node in nodes if isinstance(node, Item)), ids(tests)


class _Excerpter(NamedTuple):
    view: CorpusView
    named: set[int]
    tested_in_baskets: set[int]
    columns: list[Column]
    place_of: Callable[[int], int]

    def pieces(self, sequence: int, match: Placement, elements: list[list[int]]) -> list[Any]:
        """The events that are shown, and the length of each stretch left out."""
        view, element_at = self.view, dict(zip(match.positions, elements, strict=True))
        radius = _RADIUS if view.baskets is None else _RADIUS_IN_BASKETS
        pieces: list[Any] = []
        for piece in excerpt(view, sequence, {*element_at, *match.context}, radius):
            if isinstance(piece, int):
                pieces.append(piece)
                continue
            position, ids = piece
            event = self._event(ids, element_at.get(position, []), position in match.context)
            index = int(view.offsets[sequence]) + position
            if view.times is not None:
                event["time"] = view.times.text(index)
            if self.columns:
                texts = (column.text_at(index) for column in self.columns)
                event["values"] = [text and shortened(text, _VALUE_WIDTH) for text in texts]
            pieces.append(event)
        return pieces

    def _event(self, ids: list[int], element: list[int], is_context: bool) -> dict[str, Any]:
        """Each item is followed by those that it was reported as. The tested ones come first."""
        reported = reported_as(self.view.dictionary, ids, element)
        others = [id for id in ids if id not in reported]
        sought = self.tested_in_baskets if element else self.named if is_context else set()
        tested = at_or_below(self.view.dictionary, others, sought)[:_OTHER_ITEMS]
        shown = [*tested, *reported, *[id for id in others if id not in tested][:_OTHER_ITEMS]]
        event: dict[str, Any] = {
            "items": [list(map(self.place_of, [id, *reported.get(id, ())])) for id in shown]
        }
        if len(shown) < len(ids):
            event["more"] = len(ids) - len(shown)
        if tested or (is_context and not element):  # the whole event passes a negated test
            event["tested"] = len(tested or shown)
        return event


def _label(view: CorpusView, sequence: int) -> str:
    parts = [f"Sequence {sequence}"]
    if (id := view.sequence_id(sequence)) is not None:
        parts.append(f"id {id}")
    if view.labels is not None:
        parts.append(f"label {view.labels.names[int(view.labels.codes[sequence])]}")
    if view.weights is not None:
        parts.append(f"weight {view.weights[sequence]:,}")
    return ", ".join(parts)
