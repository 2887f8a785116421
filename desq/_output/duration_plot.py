"""The panel of a chart that shows how long each row's matches take."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

_COLOR = "#c9772b"
_MOST_LINEAR_SPREAD = 50  # the largest value over the smallest, on a linear axis
_UNITS = (("days", 86_400), ("hours", 3600), ("minutes", 60), ("seconds", 1), ("ms", 0.001))
_MARKS = {
    **{"1 µs": 1e-6, "1 ms": 0.001, "30 ms": 0.03, "1 s": 1, "10 s": 10, "1 min": 60},
    **{"10 min": 600, "1 h": 3600, "6 h": 21_600, "1 d": 86_400, "7 d": 604_800},
    **{"30 d": 2_592_000, "365 d": 31_536_000},
}
_MOST_MARKS = 6


def split_off_axes(ax: Any) -> Any:
    """Gives the right half of the place of `ax` to new axes with the same rows."""
    if (place := ax.get_subplotspec()) is not None:
        left, right = place.subgridspec(1, 2)
        ax.set_subplotspec(left)
        return ax.figure.add_subplot(right, sharey=ax)
    x, y, width, height = ax.get_position().bounds
    ax.set_position([x, y, 0.4 * width, height])
    return ax.figure.add_axes([x + 0.6 * width, y, 0.4 * width, height], sharey=ax)


def draw(ax: Any, medians: NDArray[Any], p90s: NDArray[Any]) -> list[Any]:
    """Draws a line from each median to its p90, and returns the marks of the two."""
    values, are_dates = np.array([medians, p90s]), medians.dtype.kind == "m"
    values = values / np.timedelta64(1, "s") if are_dates else values
    largest = float(values.max(initial=0))
    smallest = float(values[values > 0].min(initial=largest))
    if largest > _MOST_LINEAR_SPREAD * smallest:
        _set_logarithmic(ax, smallest, largest, bool((values == 0).any()), are_dates)
    else:
        values = values / _set_linear(ax, largest, are_dates)
    places, style = np.arange(values.shape[1]), {"color": _COLOR, "clip_on": False, "zorder": 3}
    ax.hlines(places, *values, color=_COLOR, alpha=0.5)
    ax.grid(axis="x", color="#e1e5eb")
    ax.set_axisbelow(True)
    ax.tick_params(axis="y", length=0, labelleft=False)
    ax.spines[["top", "right", "left"]].set_visible(False)
    return [
        *ax.plot(values[0], places, "o", **style),
        *ax.plot(values[1], places, "|", markersize=9, markeredgewidth=1.5, **style),
    ]


def _set_linear(ax: Any, largest: float, are_dates: bool) -> float:
    """Returns the axis's unit."""
    name, unit = next((pair for pair in _UNITS if 2 * pair[1] <= largest), _UNITS[-1])
    unit = unit if are_dates else 1
    ax.set_xlim(0, 1.05 * largest / unit or 1)
    ax.locator_params(axis="x", nbins=5)
    ax.set_xlabel(f"duration, in {name}" if are_dates else "duration")
    return unit


def _set_logarithmic(
    ax: Any, smallest: float, largest: float, has_zero: bool, are_dates: bool
) -> None:
    """The steps of a real process take from milliseconds to weeks."""
    low, high = smallest / 2, largest * 2
    ax.set_xscale("symlog", linthresh=low, linscale=0.5)
    ax.set_xlim(0 if has_zero else low, high)
    marks = {text: value for text, value in _MARKS.items() if are_dates and low <= value <= high}
    if len(marks) < 2:
        powers = range(math.ceil(math.log10(low)), math.floor(math.log10(high)) + 1)
        marks = {f"{10.0**power:,g}{' s' * are_dates}": 10.0**power for power in powers}
    # Marks keep a distance, so that their texts do not touch.
    least_ratio = (high / low) ** (1 / _MOST_MARKS)
    kept, latest = ({"0": 0.0}, low / 3) if has_zero else ({}, 0.0)
    for text, value in marks.items():
        if value >= latest * least_ratio:
            kept[text] = latest = value
    ax.set_xticks(list(kept.values()), list(kept))
    ax.minorticks_off()
    ax.set_xlabel("duration, on a logarithmic scale")
