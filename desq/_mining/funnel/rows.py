"""Sums up paths as the rows of a funnel. The paths may come from several corpora."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Offsets
from desq._corpus import Times
from desq._kernels.base import Control
from desq._mining.funnel.paths import Paths, share_out
from desq._mining.funnel.question import check_group_count
from desq._mining.thread_pool import ThreadPool
from desq._results.durations import as_objects, median_and_p90
from desq._results.funnel import FunnelQuery, Group, Step


class Measures(NamedTuple):
    """Of one step in one group."""

    support: int
    median: Any
    p90: Any


def sum_up(
    query: FunnelQuery, pieces: Sequence[Paths], times: Times | None, pool: ThreadPool
) -> tuple[Group, list[Group]]:
    """The rows of all sequences together, and those of each group in result order.

    All pieces count ticks as `times` does, of which only the scale and the clock are read.
    """
    values, groups = _in_one_numbering(pieces)
    if query.by is not None:
        check_group_count(query.by, sum(value is not None for value, _ in values))
    pool.begin("timing the steps", len(query.steps))
    is_weighted = any(piece.weights is not None for piece in pieces)

    def measure(step: int) -> list[Measures]:
        """For all sequences, and then for each of `values`."""
        waits = weights = None
        if step and times is not None:
            waits = _joined([piece.waits[step - 1] for piece in pieces])
        needs_masks = waits is None or is_weighted or query.by is not None
        are_there = [piece.reached > step for piece in pieces] if needs_masks else []
        if is_weighted:
            weights = _joined(list(map(_weights_among, pieces, are_there)))
        count = sum(map(np.count_nonzero, are_there)) if waits is None else len(waits)
        everyone = np.array([0, count], np.int64)
        found = _measured(waits, weights, everyone, times, pool.control)
        if query.by is not None:
            theirs = _joined([of[mask] for of, mask in zip(groups, are_there, strict=True)])
            order = np.argsort(theirs, kind="stable")
            cuts = np.append(0, np.cumsum(np.bincount(theirs, minlength=len(values))))
            waits = None if waits is None else waits[order]
            weights = None if weights is None else weights[order]
            found += _measured(waits, weights, cuts, times, pool.control)
        pool.control.progress = step
        return found

    of_all, *of_groups = zip(*share_out(pool, measure, len(query.steps)), strict=True)
    overall = Group(None, rows_of(query, of_all))
    return overall, ordered_groups(query, values, of_groups) or [overall]


def ordered_groups(
    query: FunnelQuery,
    values: Sequence[tuple[Any, str | None]],
    measures: Sequence[Sequence[Measures]],
) -> list[Group]:
    """From each value of `by` with its text, and the measures of its steps. Drops empty groups."""
    groups = [
        Group(text, rows_of(query, steps, value))
        for (value, text), steps in zip(values, measures, strict=True)
        if steps[0].support
    ]
    return sorted(groups, key=lambda g: (g.text is None, -g.rows[0].support, g.text))


def _in_one_numbering(
    pieces: Sequence[Paths],
) -> tuple[list[tuple[Any, str | None]], list[NDArray[np.uint16]]]:
    """The distinct values of `by` with their texts, and each piece's groups as indices of those."""
    number_of: dict[Any, int] = {}
    values: list[tuple[Any, str | None]] = []
    groups = []
    for piece in pieces:
        for value, text in piece.values:
            if number_of.setdefault(value, len(values)) == len(values):
                values.append((value, text))
        if piece.groups is not None:
            # NumPy sorts numbers of 16 bits in linear time.
            numbers = np.array([number_of[value] for value, _ in piece.values]).astype(np.uint16)
            groups.append(numbers[piece.groups])
    return values, groups


def _joined(arrays: Sequence[NDArray[Any]]) -> NDArray[Any]:
    return arrays[0] if len(arrays) == 1 else np.concatenate(arrays)


def _weights_among(piece: Paths, mask: NDArray[np.bool_]) -> Counts:
    if piece.weights is None:
        return np.ones(np.count_nonzero(mask), np.int64)
    return piece.weights[mask]


def _measured(
    waits: NDArray[np.uint64] | None,
    weights: Counts | None,
    cuts: Offsets,
    times: Times | None,
    control: Control,
) -> list[Measures]:
    """`cuts` divides the sequences that reach a step into groups."""
    supports = np.diff(cuts if weights is None else np.append(0, np.cumsum(weights))[cuts]).tolist()
    if waits is None or times is None:
        return [Measures(support, None, None) for support in supports]
    medians, p90s = map(as_objects, median_and_p90(waits, cuts, weights, times, control))
    return list(map(Measures, supports, medians, p90s))


def rows_of(query: FunnelQuery, measures: Sequence[Measures], value: Any = None) -> list[Step]:
    rows, before = [], 0
    for step, (support, median, p90) in zip(query.steps, measures, strict=True):
        rows.append(Step(step, support, support / before if before else None, median, p90, value))
        before = support
    return rows
