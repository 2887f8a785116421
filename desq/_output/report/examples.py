"""Chooses the example sequences of a report's rows, and cuts them down to what is shown."""

from __future__ import annotations

import collections
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np

from desq._arrays import ITEM_MASK, JOINED, Ids
from desq._corpus import CorpusView, Dictionary, view_of
from desq._expression import parse, parse_rule
from desq._expression.tree import Item, Operand
from desq._mining.matching import Explanation, Matcher
from desq._output.excerpts import at_or_below, excerpt, reported_as
from desq._results import Contrasts, RuleQuery, Rules
from desq._results.result import Result

_EXAMPLES = 3
_CANDIDATES = 24
_RADIUS = 6  # events shown on either side of a matched one
_RADIUS_IN_BASKETS = 1
_OTHER_ITEMS = 4  # of a basket, besides those that were reported or tested
_MOST_SEARCHED_EVENTS = 100_000_000  # each example takes a pass over its sequence


def examples(rows: Result[Any], place_of: Callable[[int], int]) -> list[list[dict[str, Any]]]:
    """A few examples for each of the first rows. They name an item by `place_of` its id."""
    if not rows:
        return []
    view = view_of(rows._query.corpus)
    matcher, indices = _matcher(rows)
    candidates: list[list[int]] = [[] for _ in range(len(rows))]
    for sequence, row in matcher.pairs.tolist():
        if len(candidates[row]) < _CANDIDATES:
            candidates[row].append(sequence)
    chooser = _Chooser(view, indices)
    excerpter = _Excerpter(view, *_named_ids(rows._query, view.dictionary), place_of)
    found: list[list[dict[str, Any]]] = []
    searched = 0
    for row, sequences in enumerate(candidates):
        if searched > _MOST_SEARCHED_EVENTS:
            break
        found.append([])
        for sequence in chooser.choose(sequences):
            index, match = int(indices[sequence]), matcher.explain(sequence, row)
            pieces = excerpter.pieces(index, match, _elements(rows, row))
            found[-1].append({"label": _label(view, index), "pieces": pieces})
            searched += int(view.offsets[index + 1] - view.offsets[index])
    return found


def _matcher(rows: Result[Any]) -> tuple[Matcher, Any]:
    """A matcher on the sequences that the supports count, and their indices in the corpus."""
    query = rows._query
    corpus = query.corpus
    view = view_of(corpus)
    sides = [(side.items, side.offsets) for side in rows._sides]
    counts = np.ones(len(view), bool) if view.weights is None else view.weights > 0
    if isinstance(rows, Contrasts):
        assert view.labels is not None
        counts &= view.labels.codes == view.labels.names.index(str(query.target))
    if not counts.all():
        corpus = corpus[counts]
        part = view_of(corpus).dictionary
        sides = [(_renumbered(items, rows, part), offsets) for items, offsets in sides]
    if isinstance(rows, Rules):
        parts = query.antecedent, query.gap, query.consequent
        matcher = Matcher.of_rules(corpus, parts, sides[0], sides[1], limit=_CANDIDATES)
    else:
        matcher = Matcher.of(corpus, query.expression, *sides[0], limit=_CANDIDATES)
    return matcher, np.flatnonzero(counts)


def _renumbered(items: Ids, rows: Result[Any], part: Dictionary) -> Ids:
    old = rows._item_ids()
    new = np.zeros(old.max() + 1, np.int32)
    new[old] = [part.id_of(rows._dictionary.names[id]) for id in old.tolist()]
    found: Ids = new[items & ITEM_MASK] | items & JOINED
    return found


class _Chooser:
    """Prefers sequences that differ in id and content, and those that other rows do not show."""

    def __init__(self, view: CorpusView, indices: Any) -> None:
        self._view, self._indices = view, indices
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
            view, index = self._view, int(self._indices[sequence])
            bounds = view.offsets[index : index + 2]
            start, end = bounds if view.baskets is None else view.baskets[bounds]
            content = hash(view.items[start:end].tobytes())
            id = view.sequence_id(index)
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


def _named_ids(query: Any, known: Dictionary) -> tuple[set[int], set[int]]:
    """The items that the query asks for by name: anywhere, and in the tests of an `&`."""
    if isinstance(query, RuleQuery):
        parts = parse_rule(query.antecedent, query.gap, query.consequent)
        nodes: list[Any] = [part.root for part in parts if part]
    else:
        nodes = [parse(query.expression).root]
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
    place_of: Callable[[int], int]

    def pieces(self, sequence: int, match: Explanation, elements: list[list[int]]) -> list[Any]:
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
            if view.times is not None:
                event["time"] = view.times.text(int(view.offsets[sequence]) + position)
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
