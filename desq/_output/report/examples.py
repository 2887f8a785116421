"""Chooses the example sequences of a report's rows, and cuts them down to what is shown."""

from __future__ import annotations

import collections
from collections.abc import Callable
from typing import Any

import numpy as np

from desq._arrays import ITEM_MASK, JOINED, Ids
from desq._corpus import Corpus
from desq._mining.matching import Explanation, Matcher
from desq._output.excerpts import excerpt, reported_as
from desq._results import Contrasts, Rules
from desq._results.result import Result

_EXAMPLES = 3
_CANDIDATES = 24
_RADIUS = 6  # events shown on either side of a matched one
_RADIUS_IN_BASKETS = 1
_OTHER_ITEMS = 4  # of a basket, besides those that were reported
_TESTED_ITEMS = 60  # of a basket that matched as context, where any may be the reason


def examples(rows: Result[Any], place_of: Callable[[int], int]) -> list[list[dict[str, Any]]]:
    """A few examples for each row. They name an item by `place_of` its id."""
    if not rows:
        return []
    corpus = rows._query.corpus
    matcher, indices = _matcher(rows)
    candidates: list[list[int]] = [[] for _ in range(len(rows))]
    for sequence, row in matcher.pairs.tolist():
        if len(candidates[row]) < _CANDIDATES:
            candidates[row].append(sequence)
    chooser = _Chooser(corpus, indices)
    return [
        [
            _example(
                corpus, int(indices[s]), matcher.explain(s, row), _elements(rows, row), place_of
            )
            for s in chooser.choose(sequences)
        ]
        for row, sequences in enumerate(candidates)
    ]


def _matcher(rows: Result[Any]) -> tuple[Matcher, Any]:
    """A matcher on the sequences that the supports count, and their indices in the corpus."""
    query = rows._query
    corpus = query.corpus
    sides = [(side.items, side.offsets) for side in rows._sides]
    counts = np.ones(len(corpus), bool) if corpus._weights is None else corpus._weights > 0
    if isinstance(rows, Contrasts):
        counts &= corpus._labels.codes == list(corpus._labels.names).index(str(query.target))
    if not counts.all():
        corpus = corpus[counts]
        sides = [(_renumbered(items, rows, corpus), offsets) for items, offsets in sides]
    if isinstance(rows, Rules):
        parts = query.antecedent, query.gap, query.consequent
        matcher = Matcher.of_rules(corpus, parts, sides[0], sides[1], limit=_CANDIDATES)
    else:
        matcher = Matcher.of(corpus, query.expression, *sides[0], limit=_CANDIDATES)
    return matcher, np.flatnonzero(counts)


def _renumbered(items: Ids, rows: Result[Any], part: Corpus) -> Ids:
    old = rows._item_ids()
    new = np.zeros(old.max() + 1, np.int32)
    new[old] = [part._dictionary.id_of(rows._dictionary.names[id]) for id in old.tolist()]
    found: Ids = new[items & ITEM_MASK] | items & JOINED
    return found


class _Chooser:
    """Prefers sequences that differ in id and content, and those that other rows do not show."""

    def __init__(self, corpus: Corpus, indices: Any) -> None:
        self._corpus, self._indices = corpus, indices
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
            corpus, index = self._corpus, int(self._indices[sequence])
            bounds = corpus._offsets[index : index + 2]
            start, end = bounds if corpus._baskets is None else corpus._baskets[bounds]
            content = hash(corpus._items[start:end].tobytes())
            id = corpus._sequence_id(index)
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


def _example(
    corpus: Corpus,
    sequence: int,
    explanation: Explanation,
    elements: list[list[int]],
    place_of: Callable[[int], int],
) -> dict[str, Any]:
    """A piece is the length of a stretch left out, or an event. An item is followed by the items
    that it was reported as.
    """
    element_at = dict(zip(explanation.positions, elements, strict=True))
    context = set(explanation.context) - set(element_at)
    radius = _RADIUS if corpus._baskets is None else _RADIUS_IN_BASKETS
    pieces: list[Any] = []
    for piece in excerpt(corpus, sequence, [*element_at, *context], radius):
        if isinstance(piece, int):
            pieces.append(piece)
            continue
        position, ids = piece
        reported = reported_as(corpus, ids, element_at.get(position, ()))
        others = [id for id in ids if id not in reported]
        shown = [*reported, *others[: _TESTED_ITEMS if position in context else _OTHER_ITEMS]]
        event: dict[str, Any] = {
            "items": [list(map(place_of, [id, *reported.get(id, ())])) for id in shown]
        }
        if len(shown) < len(ids):
            event["more"] = len(ids) - len(shown)
        if position in context:
            event["context"] = True
        if corpus._times is not None:
            event["time"] = corpus._times.text(int(corpus._offsets[sequence]) + position)
        pieces.append(event)
    return {"label": _label(corpus, sequence), "pieces": pieces}


def _label(corpus: Corpus, sequence: int) -> str:
    parts = [f"Sequence {sequence}"]
    if (id := corpus._sequence_id(sequence)) is not None:
        parts.append(f"id {id}")
    if corpus._labels is not None:
        parts.append(f"label {corpus._labels.names[int(corpus._labels.codes[sequence])]}")
    if corpus._weights is not None:
        parts.append(f"weight {corpus._weights[sequence]:,}")
    return ", ".join(parts)
