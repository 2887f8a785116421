"""Closed and maximal patterns."""

from __future__ import annotations

import numpy as np

from desq._kernels.results import cover, ordering
from desq._progress import Progress
from desq._results.patterns import Patterns


def drop_covered(patterns: Patterns, *, closed: bool, progress: bool | None = None) -> Patterns:
    """Keeps the maximal patterns, or the closed ones.

    A pattern is covered if it is a generalized subsequence of another one. Maximal patterns are
    not covered at all, and closed ones by no pattern of equal support.
    """
    if len(patterns) < 2:
        return patterns
    dictionary = patterns._dictionary
    lengths = np.diff(patterns._offsets)
    classes = patterns._supports if closed else np.zeros(len(patterns), np.int64)
    stride = int(lengths.max()) + 1
    if (int(classes.max()) + 1) * stride >= 2**63:
        classes = np.unique(classes, return_inverse=True)[1].astype(np.int64)
    by_id = np.arange(1, len(dictionary) + 1, dtype=np.int32)
    rows = ordering.result_order(
        patterns._items, patterns._offsets, classes * stride + lengths, by_id
    )
    with Progress(progress, "filtering") as bar:
        kept = cover.uncovered_rows(
            *ordering.gather(patterns._items, patterns._offsets, rows),
            classes[rows],
            dictionary.parent_offsets,
            dictionary.parent_ids,
            lambda done: bar.update(done, len(rows)),
        )
    return patterns._take(rows[kept])
