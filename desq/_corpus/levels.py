"""`corpus.by`: each item replaced by an ancestor."""

from __future__ import annotations

import dataclasses
import numbers

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Ids
from desq._corpus.dictionary import Dictionary
from desq._errors import ArgumentError, DataError
from desq._formats.raw.corpus import RawCorpus, translate
from desq._formats.raw.runs import take_runs
from desq._kernels.corpus import marked_ancestors

_Mask = NDArray[np.bool_]


def generalize(raw: RawCorpus, dictionary: Dictionary, level: object) -> RawCorpus:
    """Moves items up the hierarchy. `raw` holds the dictionary's ids, and is not changed."""
    occurs = np.zeros(len(dictionary), np.bool_)
    occurs[raw.items] = True
    if isinstance(level, str):
        targets, kept = _at_level(dictionary, occurs, level)
    elif isinstance(level, numbers.Integral) and not isinstance(level, bool) and int(level) >= 0:
        targets, kept = _steps_up(dictionary, occurs, int(level))
    else:
        raise ArgumentError(f"by takes a level's name or a number of steps from 0, not {level!r}")
    edges = dictionary.edges().among(kept)
    new_ids = np.cumsum(kept, dtype=np.int32) - 1
    items = np.empty_like(raw.items)
    translate(raw.items, new_ids[targets], items)
    names = dictionary.table.select(np.flatnonzero(kept).astype(np.int32))
    return dataclasses.replace(raw, names=names, items=items, edges=edges)


def _at_level(dictionary: Dictionary, occurs: _Mask, level: str) -> tuple[Ids, _Mask]:
    """What replaces each node, and which nodes stay."""
    levels = dictionary.levels or {}
    if level not in levels:
        known = (
            f"its levels are {', '.join(map(repr, levels))}"
            if levels
            else "none has a name, as read_hierarchy(table, levels=[...]) (--levels) gives them"
        )
        raise ArgumentError(
            f"the corpus has no level {level!r}: {known}. A number, as in by(1), goes up so many "
            "steps"
        )
    low, high = marked_ancestors(dictionary.parent_offsets, dictionary.parent_ids, levels[level])
    if (forks := occurs & (low != high)).any():
        item = int(forks.argmax())
        raise DataError(
            f"item {dictionary.names[item]!r} has more than one ancestor at level {level!r}: "
            f"{_two(dictionary, low[item], high[item])}"
        )
    nodes = np.arange(len(dictionary), dtype=np.int32)
    targets = np.where(low < 0, nodes, low)
    return targets, targets == nodes


def _steps_up(dictionary: Dictionary, occurs: _Mask, steps: int) -> tuple[Ids, _Mask]:
    offsets, parents = dictionary.parent_offsets, dictionary.parent_ids
    if steps and not len(parents):
        raise ArgumentError(f"by({steps}) goes up the hierarchy, but the corpus has none")
    parent_counts = np.diff(offsets)
    targets = np.arange(len(dictionary), dtype=np.int32)
    moving = np.flatnonzero(occurs)
    # Also go up from leaves that do not occur, along all paths, so that their ancestors stay known.
    reached = occurs | (np.diff(dictionary.child_offsets) == 0)
    for _ in range(steps):
        moving = moving[parent_counts[targets[moving]] > 0]
        if len(forked := moving[parent_counts[targets[moving]] > 1]):
            item, node = int(forked[0]), int(targets[forked[0]])
            raise DataError(
                f"the way up from item {dictionary.names[item]!r} forks: "
                f"{dictionary.names[node]!r} has the parents "
                f"{_two(dictionary, *parents[offsets[node] : offsets[node] + 2])}"
            )
        targets[moving] = parents[offsets[targets[moving]]]
        above = _parents_of(dictionary, np.flatnonzero(reached))
        if not len(above):
            break
        reached &= parent_counts == 0
        reached[above] = True
    newest = np.flatnonzero(reached)
    while len(newest):
        above = _parents_of(dictionary, newest)
        newest = np.unique(above[~reached[above]])
        reached[newest] = True
    return targets, reached


def _parents_of(dictionary: Dictionary, nodes: NDArray[np.intp]) -> Ids:
    return dictionary.parent_ids[take_runs(dictionary.parent_offsets, nodes)[0]]


def _two(dictionary: Dictionary, one: int, other: int) -> str:
    return f"{dictionary.names[one]!r} and {dictionary.names[other]!r}"
