"""Checks a column of times, and turns them into integer ticks of one scale for all tasks."""

from __future__ import annotations

from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Counts, Offsets
from desq._corpus.times import Times
from desq._errors import DataError
from desq._formats.raw.runs import offsets_of, run_of, within_runs
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import Clock, Scaled, rounding_note, scale_texts
from desq._warn import warn

# Each of Spark's types has a clock and a number of decimals. None means that the values decide it.
SCALES: dict[str, tuple[Clock, int | None]] = {
    **dict.fromkeys(["byte", "short", "integer", "long"], (Clock.NUMBER, 0)),
    **dict.fromkeys(["float", "double", "decimal"], (Clock.NUMBER, None)),
    "date": (Clock.LOCAL, 0),
    "timestamp_ntz": (Clock.LOCAL, 6),
    "timestamp": (Clock.UTC, 6),
    "daytimeinterval": (Clock.ELAPSED, 6),
}

_SECONDS_PER_DAY = 86_400


class TimeColumn(NamedTuple):
    name: str
    kind: str  # one of `SCALES`
    # The scale of fractional times depends on all of them. These few values give the same scale.
    extremes: tuple[str, ...] = ()

    @property
    def scale(self) -> Times:
        clock, decimals = SCALES[self.kind]
        if decimals is None:
            decimals = scale_texts(Texts.of(self.extremes)).decimals
        return Times(np.zeros(0, np.int64), decimals, clock)

    def checked(self, rows: Any, offsets: Offsets) -> Any:
        """Checks that the times suit sequences with these offsets, and returns them end to end."""
        if rows.null_count:
            raise self._error("holds a null in place of a sequence's times")
        ends = offsets_of(rows.value_lengths().to_numpy())
        if (is_off := ends != offsets).any():
            row = int(is_off.argmax()) - 1
            count, events = len(rows[row]), offsets[row + 1] - offsets[row]
            raise self._error(
                f"has {count:,} times for a sequence of {events:,} events: {_shown(rows[row])}"
            )
        times = rows.flatten()

        def refuse(is_bad: Any, what: str) -> None:
            if is_bad.any():
                row = int(run_of(offsets, int(is_bad.argmax())))
                raise self._error(
                    f"holds {what}, in {_shown(rows[row], int(is_bad.argmax() - ends[row]))}"
                )

        refuse(_mask(times.is_null()), "a null time")
        if pa.types.is_floating(times.type):
            refuse(~_mask(pc.is_finite(times)), "a time that is not finite")
        refuse(within_runs(_mask(pc.less(times[1:], times[:-1])), offsets), "times that fall")
        return times

    def ticks(self, times: Any) -> Counts:
        if SCALES[self.kind][1] is None:
            return _scaled(times, self.extremes).ticks[: len(times)]
        if self.kind == "date":
            return np.array(times.cast(pa.int32()), np.int64) * _SECONDS_PER_DAY
        return np.array(times.cast(pa.int64()), np.int64)

    def facts(self, times: Any, offsets: Offsets) -> Iterator[str]:
        """Yields what `settled` needs to know about the times of one chunk."""
        if SCALES[self.kind][1] is not None or not len(times):
            return
        scaled = _scaled(times, ())
        for extreme in pc.min_max(times).values():
            yield f"extreme {extreme.cast(pa.string())}"
        yield f"decimals {scaled.decimals}"
        if scaled.rounded_digits:
            yield "rounded 1"
        steps = np.diff(times.cast(pa.float64()).to_numpy())
        if (rises := within_runs(steps > 0, offsets)).any():
            yield f"step {steps[rises].min()}"

    def settled(self, facts: list[str]) -> TimeColumn:
        """Returns the column with a scale that suits the times of all chunks."""

        def values(topic: str) -> list[Decimal]:
            return [Decimal(fact.split()[1]) for fact in facts if fact.startswith(topic)]

        if not facts:
            return self
        extremes, needed = values("extreme"), max(max(values("decimals")), Decimal(0))
        column = self._replace(extremes=(str(min(extremes)), str(max(extremes)), f"1e-{needed}"))
        decimals = column.scale.decimals
        if decimals < max(values("decimals")) or values("rounded"):
            note = f"the times of column {self.name!r} {rounding_note(decimals, Clock.NUMBER)}"
            if self.kind == "decimal" or decimals < 0:
                raise DataError(f"{note}; round them, or count them from a nearer start")
            if any(step < Decimal(1).scaleb(-decimals) for step in values("step")):
                warn(f"{note}, so waits may take some that differ as equal")
        return column

    def _error(self, what: str) -> DataError:
        return DataError(
            f"column {self.name!r} {what}; each event needs a time, no earlier than the one before"
        )


def _scaled(times: Any, extremes: tuple[str, ...]) -> Scaled:
    """Goes through text, since Arrow writes a float as its shortest decimal: as it was typed."""
    texts = [times.cast(pa.large_string()), pa.array(extremes, pa.large_string())]
    return scale_texts(Texts.of_arrow(pa.concat_arrays(texts)))


def _mask(flags: Any) -> Any:
    return flags.to_numpy(zero_copy_only=False, writable=True)


def _shown(row: Any, position: int = 0) -> str:
    """Formats a few times of a row, around a position, for an error message."""
    start = max(position - 1, 0)
    times = ["null" if time is None else str(time) for time in row.values[start:][:4].to_pylist()]
    return f"[{', '.join(['...'] * bool(start) + times + ['...'] * (start + 4 < len(row)))}]"
