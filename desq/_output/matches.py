"""The matches of a result's rows as an Arrow table."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from desq._arrays import Counts, Offsets
from desq._corpus import CorpusView, Times
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import DECIMALS_OF_UNIT, Clock
from desq._mining.arguments import INT64_MAX, run_options
from desq._mining.row_matches import RowMatches
from desq._output.kinds import kind_of
from desq._warn import warn

if TYPE_CHECKING:
    from desq._results.result import Result

_EXACT_FLOATS = 2**53
_EXACT_POWERS = 22  # a float holds the powers of ten up to this one exactly


def of_result(
    result: Result[Any], threads: object, memory_limit: object, progress: bool | None
) -> Any:
    options = run_options("auto", threads, memory_limit, progress)
    kind = kind_of(result._take(result._order()))
    found = kind.matches(options)
    return pa.table({"pattern": found.rows(), **columns_of(kind.view, found)})


def columns_of(view: CorpusView, found: RowMatches) -> dict[str, Any]:
    """All columns but the one that says which pattern matched."""
    sequences = found.sequences(view.offsets)
    positions = found.events - np.repeat(view.offsets[sequences], np.diff(found.offsets))
    columns = {
        "sequence": sequences,
        "id": _ids(view, sequences),
        "positions": pa.LargeListArray.from_arrays(found.offsets, positions),
    }
    if view.times is not None:
        columns["start"], columns["end"] = _times(view.times, found.firsts(), found.lasts())
    return columns


def _ids(view: CorpusView, sequences: Offsets) -> Any:
    if view.sequence_ids is None:
        return pa.nulls(len(sequences), pa.large_string())
    texts = Texts.of(view.sequence_ids)
    has_id = np.packbits(np.diff(texts.offsets) > 0, bitorder="little")
    buffers = map(pa.py_buffer, (texts.offsets, texts.text, has_id))
    return pa.LargeStringArray.from_buffers(len(texts), *buffers).take(sequences)


def _times(times: Times, *events: Offsets) -> list[Any]:
    """A column for each list of events. Its type depends on the corpus, and not on the events."""
    if times.are_dates:
        unit, power = _unit_of(times)
        kind = pa.timestamp(unit, "UTC" if times.clock == Clock.UTC else None)
        kind = pa.duration(unit) if times.clock == Clock.ELAPSED else kind
        return [pa.array(_shifted(times.ticks[some], power), kind) for some in events]
    if times.decimals <= 0 and _fits(times, -times.decimals):
        return [pa.array(_shifted(times.ticks[some], -times.decimals)) for some in events]
    return [pa.array(_floats(times.ticks[some], times.decimals)) for some in events]


def _unit_of(times: Times) -> tuple[str, int]:
    """Arrow's unit for these dates, and the power of ten that turns a tick into it."""
    powers = [(unit, decimals - times.decimals) for unit, decimals in DECIMALS_OF_UNIT.items()]
    exact = next(place for place, (_, power) in enumerate(powers) if power >= 0)
    if _fits(times, powers[exact][1]):
        return powers[exact]
    warn(f"these times are too far from 1970 for Arrow, so they are cut to {powers[exact - 1][0]}")
    return powers[exact - 1]


def _fits(times: Times, power: int) -> bool:
    if not power:
        return True
    largest = max(int(times.ticks.max(initial=1)), -int(times.ticks.min(initial=0)))
    return bool(largest * 10**power <= INT64_MAX)


def _shifted(ticks: Counts, power: int) -> Counts:
    shifted: Counts = ticks * 10**power if power >= 0 else ticks // 10**-power
    return shifted


def _floats(ticks: Counts, decimals: int) -> Any:
    """The nearest floats, so that a time that was read as a float comes back as the same."""
    is_small = bool(((ticks >= -_EXACT_FLOATS) & (ticks <= _EXACT_FLOATS)).all())
    if is_small and 0 <= decimals <= _EXACT_POWERS:
        return ticks / float(10**decimals)
    import pyarrow.compute  # slow to import

    digits = pa.array(ticks).cast(pa.large_string())
    parts = (pa.scalar(text, pa.large_string()) for text in (str(-decimals), "e"))
    return pyarrow.compute.binary_join_element_wise(digits, *parts).cast(pa.float64())
