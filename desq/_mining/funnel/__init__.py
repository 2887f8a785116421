"""`funnel`: how far each sequence gets along a list of steps, and how long each step takes.

`question` checks what is asked, `paths` finds the paths of one corpus, and `rows` sums up the paths
of one or several.
"""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from desq._corpus import view_of
from desq._expression.duration_arguments import DurationLike
from desq._mining import arguments
from desq._mining.arguments import Sequences
from desq._mining.funnel.paths import find_paths, pool_for
from desq._mining.funnel.question import checked_query, resolve
from desq._mining.funnel.rows import sum_up
from desq._results.funnel import Funnel


def funnel(
    corpus: Sequences,
    steps: Iterable[str | int],
    *,
    within: DurationLike | None = None,
    without: str | int | None = None,
    same: str | None = None,
    by: str | None = None,
    threads: int | None = None,
    memory_limit: int | str | None = None,
    progress: bool | None = None,
) -> Funnel:
    """Counts the sequences that reach each of the steps in order, and times each step.

    A path is an event for each of the first steps, each later than the one before. A sequence's own
    path is its longest, and of those the earliest.

    Args:
        corpus: A `Corpus`, or what `Corpus` takes.
        steps: Each is a name as it stands, or else a test of one event in the expression language,
            such as `paid{amount > 0}` or `[card | invoice]`.
        within: The most time from a path's first event to its last, such as `"7d"`.
        without: A name or test that no event may pass which a path skips.
        same: A column in which a path's events, and those that count for `without`, have one value.
        by: A column whose value at a path's first event puts the sequence in a group.

    The other arguments are those of `mine`.
    """
    query = checked_query(steps, within, without, same, by)
    thread_count, limit = arguments.threads(threads), arguments.memory_limit(memory_limit)
    view = view_of(arguments.as_corpus(corpus))
    question = resolve(query, view)
    reached = np.zeros(len(view), np.int32)
    with pool_for(view, thread_count, limit, progress) as pool:
        paths = find_paths(question, view, pool, reached)
        overall, groups = sum_up(query, paths, view.times, pool)
    query = query._replace(
        sequences=len(view),
        total_weight=view.total_weight,
        are_dates=None if view.times is None else view.times.are_dates,
    )
    return Funnel(overall, groups, reached, query)
