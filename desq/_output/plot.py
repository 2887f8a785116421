"""The first rows of a result as a bar chart."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from desq._errors import ArgumentError
from desq._optional import require
from desq._output import columns, duration_plot
from desq._output.display import BAR_COLOR
from desq._output.kinds import Chart, kind_of
from desq._output.labels import SHARES, counted, number_texts, shortened, wrapped_labels
from desq._output.names import read_names

if TYPE_CHECKING:
    from desq._output.kinds.kind import Numbers
    from desq._results.result import Result

_OTHER_COLOR = "#b4bcc8"
_NOTE_COLOR = "#5d6878"
_LABEL_WIDTH = 56
_LABEL_LINES = 4
# In inches, at matplotlib's default size of text.
_CHARACTER, _LINE, _ROW_PADDING, _BARS, _NOTES, _DURATIONS = 0.085, 0.17, 0.1, 5.0, 1.4, 4.5
_USUAL_NOTE = 28  # characters


def plot(result: Result[Any], top: int, ax: Any, names: Any, durations: bool) -> Any:
    if not isinstance(top, numbers.Integral) or isinstance(top, bool) or top < 1:
        raise ArgumentError(f"top must be a whole number from 1, not {top!r}")
    if ax is not None and not hasattr(ax, "barh"):
        raise ArgumentError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    first = result._head(int(top))
    kind = kind_of(first)
    figures = kind.figures() | columns.measures(first, columns.Extras(durations=durations))
    chart, texts = kind.chart(), number_texts(figures)
    labels = wrapped_labels(first, _LABEL_WIDTH, _LABEL_LINES, read_names(names))
    notes = _filled(chart.note, texts)
    if ax is None:
        ax = _new_axes(chart, labels, notes, durations)
    _draw_bars(ax, chart, figures, texts)
    _note_rows(ax, notes)
    if durations:
        _draw_durations(duration_plot.split_off_axes(ax), figures, texts)
    ax.set_yticks(range(len(first)), labels, parse_math=False)
    ax.set_ylim(max(len(first), 1) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right"]].set_visible(False)
    which = "first" if "step" in figures else "top"
    part = f"{which} {len(first):,} of " if len(first) < len(result) else ""
    ax.set_xlabel(f"{chart.axis} ({part}{counted(len(result), result._noun)})")
    # On the right, so that a long title reaches over the labels and not off the figure.
    title = shortened(kind.expression, 80)
    pad = None if ax.get_legend() is None and not durations else 28
    ax.set_title(title, loc="right", pad=pad, size="medium", family="monospace", parse_math=False)
    return ax


def _filled(template: str, texts: dict[str, list[str]]) -> list[str]:
    rows = (dict(zip(texts, row, strict=True)) for row in zip(*texts.values(), strict=True))
    return [template.format_map(row).replace("= <", "< ") for row in rows] if template else []


def _new_axes(chart: Chart, labels: list[str], notes: list[str], durations: bool) -> Any:
    pyplot = require("matplotlib.pyplot", "plot()", "matplotlib")
    split = [label.split("\n") for label in labels]
    widest = max((len(line) for lines in split for line in lines), default=0)
    row = _LINE * max([len(chart.bars), *map(len, split)]) + _ROW_PADDING
    beside = _NOTES * max([_USUAL_NOTE, *map(len, notes)]) / _USUAL_NOTE if chart.note else 0
    width = max(8, _BARS + beside + _CHARACTER * widest) + _DURATIONS * durations
    height = 1.3 + row * len(labels) + 2 * _LINE * durations
    return pyplot.subplots(figsize=(width, height), layout="constrained")[1]


def _draw_bars(ax: Any, chart: Chart, figures: Numbers, texts: dict[str, list[str]]) -> None:
    values = np.array([figures[name] for name in chart.bars])
    places, groups = np.arange(values.shape[1]), []
    styles: list[tuple[float, float, str]] = [(0, 0.8, BAR_COLOR)]
    if len(values) > 1:
        styles = [(-0.2, 0.4, BAR_COLOR), (0.2, 0.4, _OTHER_COLOR)]
    for name, (shift, height, color) in zip(chart.bars, styles, strict=True):
        groups.append(ax.barh(places + shift, figures[name].tolist(), height=height, color=color))
        ax.bar_label(groups[-1], texts[name], padding=3, size="small" if shift else None)
    if SHARES.issuperset(chart.bars):
        _show_shares(ax, values.max() if values.size else 1)
    else:
        ax.margins(x=0.18 if chart.note else 0.1)
        ax.locator_params(axis="x", integer=values.dtype.kind == "i", nbins=5)
    if chart.neutral is not None:
        ax.axvline(chart.neutral, color=_OTHER_COLOR, linewidth=1, zorder=0)
    if len(groups) > 1 and values.size:
        _add_legend(ax, groups, list(chart.bars.values()))


def _draw_durations(ax: Any, figures: Numbers, texts: dict[str, list[str]]) -> None:
    marks = duration_plot.draw(ax, figures["median"], figures["p90"])
    _note_rows(ax, _filled("{median} (p90 {p90})", texts))
    _add_legend(ax, marks, ["median", "p90"])


def _add_legend(ax: Any, groups: list[Any], labels: list[str]) -> None:
    # Above the bars, which may be long in any row.
    blanks = [""] * len(labels)
    legend = ax.legend(groups, blanks, loc="lower right", bbox_to_anchor=(1, 1), ncols=2)
    legend.set_frame_on(False)
    # Set afterwards, since a legend drops a label that starts with an underscore.
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set(text=label, parse_math=False)


def _note_rows(ax: Any, notes: list[str]) -> None:
    """A column of text to the right of the bars."""
    for row, note in enumerate(notes):
        place = ax.get_yaxis_transform()
        ax.text(1.02, row, note, transform=place, va="center", size="small", color=_NOTE_COLOR)


def _show_shares(ax: Any, largest: float) -> None:
    from matplotlib.ticker import MaxNLocator

    ax.set_xlim(0, 1.18 * largest)
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, largest)
    ax.set_xticks([tick for tick in ticks if tick <= min(1.18 * largest, 1.001)])
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
