"""Filters a result down to its closed or maximal patterns."""

from __future__ import annotations

import numpy as np

from desq._arrays import Offsets
from desq._corpus import Dictionary
from desq._kernels.base import Control
from desq._kernels.closed import Closures, mark_by_deletions, uncovered_by_index
from desq._kernels.results import gather, result_order
from desq._mining.miner import Found
from desq._mining.thread_pool import ThreadPool
from desq._results.patterns import Patterns

_BYTES_PER_PATTERN = 80  # its row, class, sort key and links; its items count twice


def drop_covered(
    patterns: Patterns,
    *,
    closed: bool,
    has_subsequences: bool = False,
    memory_limit: int | None = None,
    progress: bool | None = None,
) -> Patterns:
    """Keeps the maximal patterns, or the closed ones.

    A pattern is covered if it is a generalized subsequence of another one. Maximal patterns are
    not covered at all, and closed ones by no pattern of equal support. `has_subsequences` is a
    hint that most subsequences of the patterns are patterns too.
    """
    if len(patterns) < 2:
        return patterns
    with ThreadPool(1, memory_limit, progress) as pool:
        pool.begin("filtering", len(patterns))
        found = Found(patterns._items, patterns._offsets, patterns._supports)
        how = patterns._dictionary, patterns._query.has_sets, closed, has_subsequences
        (rows,) = pool.run(lambda _: uncovered_rows(found, *how, pool.control))
        return patterns._take(rows)


def uncovered_rows(
    found: Found,
    dictionary: Dictionary,
    has_sets: bool,
    closed: bool,
    has_subsequences: bool,
    control: Control,
) -> Offsets:
    items, offsets, supports = found
    control.spend(2 * items.nbytes + _BYTES_PER_PATTERN * len(supports))
    classes = supports if closed else np.zeros(len(supports), np.int64)
    lengths, by_length = np.diff(offsets), None
    if has_subsequences:
        by_length = np.argsort(lengths.astype(np.min_scalar_type(lengths.max())), kind="stable")
    is_covered, may_cover = mark_by_deletions(items, offsets, classes, by_length, control)
    # Covering is transitive, so covered patterns are not needed as covers either.
    rows = np.flatnonzero(~is_covered)
    items, offsets = gather(items, offsets, rows)
    lengths, classes, may_cover = lengths[rows], classes[rows], may_cover[rows]
    closures = Closures(dictionary, items, control)
    may_cover |= closures.has_ancestors or not has_subsequences
    if not may_cover.any():
        return rows

    stride = int(lengths.max()) + 1
    if (int(classes.max()) + 1) * stride >= 2**63:
        classes = np.unique(classes, return_inverse=True)[1].astype(np.int64)
    by_id = np.arange(1, len(dictionary) + 1, dtype=np.int32)
    order = result_order(items, offsets, classes * stride + lengths, by_id)
    kept = uncovered_by_index(
        *gather(items, offsets, order),
        classes[order],
        may_cover[order],
        closures,
        dictionary,
        has_sets,
        control,
    )
    return rows[order[kept]]
