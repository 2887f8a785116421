"""Finds the path of each sequence of one corpus."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Bytes, Counts, Ids
from desq._corpus import CorpusView
from desq._expression import Events
from desq._expression.event_tests import Form
from desq._kernels.base import Control
from desq._kernels.funnel import EventTests, PathFinder
from desq._mining.funnel.question import Question, check_group_count
from desq._mining.thread_pool import ThreadPool

T = TypeVar("T")

_EVENTS_PER_THREAD = 1 << 18  # fewer take less time than a thread needs to start
_PIECES_PER_THREAD = 6


class Paths(NamedTuple):
    """All that a funnel's rows need to know of some sequences. It holds only plain values."""

    reached: Ids  # for each sequence, the number of steps on its path
    weights: Counts | None
    groups: Ids | None  # with `by`, for each sequence that has a path, an index into `values`
    values: Sequence[tuple[Any, str | None]]  # each value of `by`, and its text
    # With times, for each step after the first: the ticks since the step before, of the sequences
    # that reach it, in their order.
    waits: Sequence[NDArray[np.uint64]]


def pool_for(
    view: CorpusView, threads: int, memory_limit: int | None, progress: bool | None
) -> ThreadPool:
    size = max(min(threads, len(view), int(view.offsets[-1]) // _EVENTS_PER_THREAD), 1)
    pool = ThreadPool(size, memory_limit, progress, is_inline=size == 1)
    pool.advice = "take fewer steps, or a part of the corpus"
    return pool


def find_paths(
    question: Question, view: CorpusView, pool: ThreadPool, reached: Ids | None = None
) -> list[Paths]:
    """The paths of consecutive pieces of the corpus.

    If `reached` is given, with a 0 for each sequence, then the pieces fill it in place.
    """
    same, by = (
        None if name is None else view.column(name) for name in (question.same, question.by)
    )
    values = []
    if by is not None:
        check_group_count(by.name, by.code_count - 1)
        values = [(by.value(code), by.text(code)) for code in range(by.code_count)]
    events = int(view.offsets[-1])
    pool.begin("following paths", events)
    pool.control.spend(8 * len(view))
    tests, number_of = _event_tests(question.forms, Events.of(view), pool.control)
    new_finder = functools.partial(
        PathFinder,
        tests,
        steps=np.array([number_of[form] for form in question.steps], np.int32),
        without=-1 if question.without is None else number_of[question.without],
        ticks=None if view.times is None else np.ascontiguousarray(view.times.ticks),
        within=question.within,
        same=None if same is None else same.codes,
        code_count=0 if same is None else same.code_count,
        by=None if by is None else by.codes,
        control=pool.control,
    )
    count = 1 if pool.size == 1 else pool.size * _PIECES_PER_THREAD
    # The pieces get smaller, so that the threads end at about the same time.
    cuts = [events - events * left**2 // count**2 for left in range(count - 1, 0, -1)]
    inner = np.searchsorted(view.offsets, cuts)
    pieces = list(itertools.pairwise([0, *inner.tolist(), len(view)]))

    def find(piece: int) -> Paths:
        first, stop = pieces[piece]
        lengths = np.zeros(stop - first, np.int32) if reached is None else reached[first:stop]
        groups = None if by is None else np.zeros(stop - first, np.int32)
        waits = new_finder().find(view.offsets[first : stop + 1], lengths, groups)
        weights = None if view.weights is None else view.weights[first:stop]
        return Paths(lengths, weights, groups, values, waits)

    return share_out(pool, find, len(pieces))


def _event_tests(
    forms: Sequence[Form], events: Events, control: Control
) -> tuple[EventTests, dict[int, int]]:
    """Also returns the kernel's number for each form.

    Where the letter decides, the kernel looks it up as it goes. Any other form needs a bitmap.
    """
    tables: list[Bytes] = []
    in_tables: list[int] = []
    bitmaps: dict[int, NDArray[np.uint64]] = {}
    for number, form in enumerate(forms):
        by_letter, has_conditions = events.letters_passing(form)
        if has_conditions:
            bits = np.packbits(events.passing(form), bitorder="little")
            bitmaps[number] = np.pad(bits, (0, -len(bits) % 8)).view(np.uint64)
            control.spend(bits.nbytes)
            continue
        if len(in_tables) % 8 == 0:
            control.spend(len(by_letter))
            tables.append(np.zeros(len(by_letter), np.uint8))
        tables[-1] |= by_letter.view(np.uint8) << len(in_tables) % 8
        in_tables.append(number)
    rows = np.array(tables, np.uint8, ndmin=2)
    tests = EventTests(events.letters, rows, len(in_tables), list(bitmaps.values()), control)
    return tests, {form: number for number, form in enumerate([*in_tables, *bitmaps])}


def share_out(pool: ThreadPool, job: Callable[[int], T], count: int) -> list[T]:
    """`job` of each number below `count`. A thread takes the next as soon as it is free."""
    numbers, done = iter(range(count)), dict[int, T]()

    def work(_thread: int) -> None:
        for number in numbers:
            if not pool.control.stopped:
                done[number] = job(number)

    pool.run(work, min(pool.size, count))
    return [done[number] for number in range(count)]
