"""What a call costs, and whether a summary keeps its promises."""

from __future__ import annotations

import ctypes
import gc
import re
import sys
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, TypeVar

import desq
from bench.twins.timing import LEAST_RISE

T = TypeVar("T")

_SECONDS, _MOST_TURNS = 1.0, 7


class WrongResult(Exception):
    pass


class Cost(NamedTuple):
    seconds: float  # of the processor
    rise: int  # in bytes; at least `LEAST_RISE`, which is all that other systems than Linux show


def cost_of(call: Callable[[], T]) -> tuple[Cost, T]:
    """The least of each over a few turns, and the last result."""
    costs: list[Cost] = []
    while True:
        before, start = _peak_memory(reset=True), time.process_time()
        result = call()
        seconds = time.process_time() - start
        costs.append(Cost(seconds, max(_peak_memory() - before, LEAST_RISE)))
        if len(costs) == _MOST_TURNS or sum(cost.seconds for cost in costs) > _SECONDS:
            return Cost(*map(min, zip(*costs, strict=True))), result
        del result


def _peak_memory(reset: bool = False) -> int:
    if sys.platform != "linux":
        return 0
    if reset:
        gc.collect()
        with suppress(AttributeError):  # only glibc has it
            ctypes.CDLL(None).malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    peak = re.search(r"VmHWM:\s*(\d+) kB", Path("/proc/self/status").read_text())
    return 1024 * int(peak[1]) if peak else 0


def check(summary: desq.Summary, corpus: desq.Corpus, generalizes: bool = False) -> None:
    """Each row must have its number of uses, and each use items of its own. It knows no weights."""
    matches, rows = summary.matches().to_pydict(), list(summary)
    if Counter(matches["pattern"]) != {number: row.uses for number, row in enumerate(rows)}:
        raise WrongResult("the rows do not have their numbers of uses")
    sequences = {index: corpus[index] for index in set(matches["sequence"])}
    held = [
        (sequence, position, sequences[sequence][position] if generalizes else item)
        for number, sequence, positions in zip(
            matches["pattern"], matches["sequence"], matches["positions"], strict=True
        )
        for position, element in zip(positions, rows[number].items, strict=True)
        for item in _items_of(element)
    ]
    if len(set(held)) < len(held):
        raise WrongResult("an item is in two uses")
    if not all(item in _items_of(sequences[index][at]) for index, at, item in held):
        raise WrongResult("a use has an item that its event lacks")


def _items_of(element: object) -> tuple[object, ...]:
    return element if isinstance(element, tuple) else (element,)
