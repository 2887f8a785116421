"""Closed and maximal patterns."""

from __future__ import annotations

import numpy as np

from desq._arrays import Offsets
from desq._kernels.results import cover, ordering
from desq._mining.thread_pool import ThreadPool
from desq._results.patterns import Patterns

_BYTES_PER_PATTERN = 80  # its row, class, sort key and links; its items count twice


def drop_covered(
    patterns: Patterns,
    *,
    closed: bool,
    memory_limit: int | None = None,
    progress: bool | None = None,
) -> Patterns:
    """Keeps the maximal patterns, or the closed ones.

    A pattern is covered if it is a generalized subsequence of another one. Maximal patterns are
    not covered at all, and closed ones by no pattern of equal support.
    """
    if len(patterns) < 2:
        return patterns
    with ThreadPool(1, memory_limit, progress) as pool:
        pool.control.spend(2 * patterns._items.nbytes + _BYTES_PER_PATTERN * len(patterns))
        pool.begin("filtering", len(patterns))
        return patterns._take(_uncovered_rows(patterns, closed, pool))


def _uncovered_rows(patterns: Patterns, closed: bool, pool: ThreadPool) -> Offsets:
    dictionary, has_sets = patterns._dictionary, patterns._query.has_sets
    lengths = np.diff(patterns._offsets)
    classes = patterns._supports if closed else np.zeros(len(patterns), np.int64)
    stride = int(lengths.max()) + 1
    if (int(classes.max()) + 1) * stride >= 2**63:
        classes = np.unique(classes, return_inverse=True)[1].astype(np.int64)
    by_id = np.arange(1, len(dictionary) + 1, dtype=np.int32)
    rows = ordering.result_order(
        patterns._items, patterns._offsets, classes * stride + lengths, by_id
    )
    flat = ordering.gather(patterns._items, patterns._offsets, rows)
    (kept,) = pool.run(
        lambda _: cover.uncovered_rows(*flat, classes[rows], dictionary, has_sets, pool.control)
    )
    return rows[kept]
