"""The first rows of a result as a bar chart."""

from __future__ import annotations

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from desq._errors import ArgumentError
from desq._optional import require
from desq._output import columns
from desq._output.display import BAR_COLOR
from desq._output.labels import counted, number_text, query_text, shortened, wrapped_labels
from desq._output.names import read_names
from desq._results import Contrasts, Patterns, Rules

if TYPE_CHECKING:
    from desq._results.result import Result

_OTHER_COLOR = "#b4bcc8"
_LABEL_WIDTH = 56
_LABEL_LINES = 4
# In inches, at matplotlib's default size of text.
_CHARACTER, _LINE, _ROW_PADDING, _BARS, _NOTES = 0.085, 0.17, 0.1, 5.0, 1.4


def plot(result: Result[Any], top: int, ax: Any, names: Any) -> Any:
    if not isinstance(top, numbers.Integral) or isinstance(top, bool) or top < 1:
        raise ArgumentError(f"top must be a whole number from 1, not {top!r}")
    if ax is not None and not hasattr(ax, "barh"):
        raise ArgumentError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    first = result._head(int(top))
    labels = wrapped_labels(first, _LABEL_WIDTH, _LABEL_LINES, read_names(names))
    if ax is None:
        ax = _new_axes(result, labels)
    if isinstance(first, Rules):
        measure = _draw_rules(ax, first)
    elif isinstance(first, Contrasts):
        measure = _draw_contrasts(ax, first)
    else:
        measure = _draw_patterns(ax, first)
    ax.set_yticks(range(len(first)), labels, parse_math=False)
    ax.set_ylim(max(len(first), 1) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right"]].set_visible(False)
    part = f"top {len(first):,} of " if len(first) < len(result) else ""
    ax.set_xlabel(f"{measure} ({part}{counted(len(result), result._noun)})")
    # On the right, so that a long title reaches over the labels and not off the figure.
    title = shortened(query_text(result._query), 80)
    pad = None if ax.get_legend() is None else 28
    ax.set_title(title, loc="right", pad=pad, size="medium", family="monospace", parse_math=False)
    return ax


def _new_axes(result: Result[Any], labels: list[str]) -> Any:
    pyplot = require("matplotlib.pyplot", "plot()", "matplotlib")
    split = [label.split("\n") for label in labels]
    widest = max((len(line) for lines in split for line in lines), default=0)
    bars_a_row = 2 if isinstance(result, Contrasts) else 1
    row = _LINE * max([bars_a_row, *map(len, split)]) + _ROW_PADDING
    notes = 0 if isinstance(result, Patterns) else _NOTES
    size = max(8, _BARS + notes + _CHARACTER * widest), 1.3 + row * len(labels)
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _draw_patterns(ax: Any, rows: Result[Any]) -> str:
    supports = rows._supports.tolist()
    bars = ax.barh(range(len(rows)), supports, color=BAR_COLOR)
    ax.bar_label(bars, [f"{support:,}" for support in supports], padding=3)
    ax.margins(x=0.1)
    ax.locator_params(axis="x", integer=True, nbins=5)
    return "occurrences" if columns.counts_occurrences(rows._query) else "support"


def _draw_rules(ax: Any, rules: Rules) -> str:
    bars = ax.barh(range(len(rules)), [rule.confidence for rule in rules], color=BAR_COLOR)
    ax.bar_label(bars, [number_text("confidence", rule.confidence) for rule in rules], padding=3)
    _note_rows(ax, [f"lift {number_text('lift', r.lift)}, support {r.support:,}" for r in rules])
    _show_shares(ax, max((rule.confidence for rule in rules), default=1))
    return "confidence"


def _draw_contrasts(ax: Any, contrasts: Contrasts) -> str:
    measures, places = columns.measures(contrasts, share=True), np.arange(len(contrasts))
    groups = []
    for name, shift, color in (("share", -0.2, BAR_COLOR), ("other_share", 0.2, _OTHER_COLOR)):
        shares = measures[name].tolist()
        groups.append(ax.barh(places + shift, shares, height=0.4, color=color))
        ax.bar_label(groups[-1], [number_text(name, s) for s in shares], padding=3, size="small")
    p_values = (number_text("p_value", contrast.p_value) for contrast in contrasts)
    _note_rows(ax, [f"p < {text[1:]}" if text[0] == "<" else f"p = {text}" for text in p_values])
    _show_shares(ax, max([*measures["share"], *measures["other_share"]], default=1))
    if contrasts:
        # Above the bars, which may be long in any row.
        legend = ax.legend(
            groups, ["", "the rest"], loc="lower right", bbox_to_anchor=(1, 1), ncols=2
        )
        legend.set_frame_on(False)
        # Set afterwards, since a legend drops a label that starts with an underscore.
        legend.get_texts()[0].set(
            text=shortened(str(contrasts._query.target), 20), parse_math=False
        )
    return "share of the group"


def _note_rows(ax: Any, notes: list[str]) -> None:
    """A column of text to the right of the bars."""
    for row, note in enumerate(notes):
        place = ax.get_yaxis_transform()
        ax.text(1.02, row, note, transform=place, va="center", size="small", color="#5d6878")


def _show_shares(ax: Any, largest: float) -> None:
    from matplotlib.ticker import MaxNLocator

    ax.set_xlim(0, 1.18 * largest)
    ticks = MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(0, largest)
    ax.set_xticks([tick for tick in ticks if tick <= min(1.18 * largest, 1.001)])
    ax.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
