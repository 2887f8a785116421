"""A funnel as bars: one for each step, or for each step and group."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from typing import Any

from desq._errors import ArgumentError
from desq._mining.arguments import positive_integer
from desq._optional import require
from desq._output.display import BAR_COLOR
from desq._output.funnel import texts
from desq._output.labels import counted, shortened
from desq._output.names import read_names
from desq._results.funnel import Funnel, Group

# Those who confuse red and green can tell these apart.
_COLORS = (BAR_COLOR, "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#7a6bb0", "#77808d")
_LOST_ALPHA = 0.15
_NOTE_COLOR = "#5d6878"
_LABEL_WIDTH, _LABEL_LINES = 30, 2
_LEGEND_COLUMNS = 3
# In inches, at matplotlib's default size of text.
_CHARACTER, _BAR, _STEP_PADDING, _BARS, _NOTES, _LEGEND_LINE = 0.085, 0.2, 0.22, 4.6, 2.9, 0.25
_NOTE_POINTS = 66  # the width of a column of notes


def plot(funnel: Funnel, top: int, ax: Any, names: Any) -> Any:
    top = positive_integer("top", top)
    if ax is not None and not hasattr(ax, "barh"):
        raise ArgumentError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    query = funnel._query
    every_group, steps = texts.extent(funnel)
    groups, named = every_group[:top], texts.step_names(query, read_names(names))
    labels = [_wrapped(named[step]) for step in steps]
    legend_lines = 0 if query.by is None else -(-len(groups) // _LEGEND_COLUMNS)
    if ax is None:
        ax = _new_axes(labels, len(groups), legend_lines)

    height = 0.8 / len(groups) if len(groups) > 1 else 0.66
    headings = ["conversion", *["median", "p90"] * (query.are_dates is not None)]
    bars = []
    for number, group in enumerate(groups):
        shift = (number - (len(groups) - 1) / 2) * height
        places = [place + shift for place in range(len(steps))]
        bars.append(
            _draw_group(ax, group, steps, places, 0.94 * height, _color(number, len(groups)))
        )
        for place, row in zip(places, (group.rows[step] for step in steps), strict=True):
            notes = [texts.share_text(row.conversion), *texts.time_texts(row)]
            _write_notes(ax, notes[: len(headings)], (1, place), ax.get_yaxis_transform())
    _write_notes(ax, headings, (1, 1), "axes fraction", va="bottom", color=_NOTE_COLOR)

    ax.set_yticks(range(len(steps)), labels, parse_math=False)
    ax.set_ylim(max(len(steps), 1) - 0.5, -0.5)
    ax.set_xlim(0, 1)
    ax.xaxis.set_major_formatter(lambda share, _: f"{share:.0%}")
    ax.tick_params(axis="y", length=0)
    ax.spines[["top", "right"]].set_visible(False)
    part = f" (the {top} largest of {counted(len(every_group), 'group')})"
    ax.set_xlabel("share of the first step" + part * (len(groups) < len(every_group)))
    if legend_lines:
        _draw_legend(ax, bars, groups)
    title = shortened(" ".join(filter(None, ["Funnel", texts.rules_text(query)])), 70)
    ax.set_title(title, loc="left", pad=8 + 17 * legend_lines, parse_math=False)
    return ax


def _color(number: int, count: int) -> Any:
    if count <= len(_COLORS):
        return _COLORS[number]
    from matplotlib import colormaps

    return colormaps["turbo"](0.15 + 0.7 * number / count)


def _wrapped(name: str) -> str:
    text = texts.visible(name, _LABEL_WIDTH * _LABEL_LINES)
    lines = textwrap.wrap(text, _LABEL_WIDTH)
    if len(lines) > _LABEL_LINES:  # then it breaks inside a word, to lose nothing more
        lines = [text[:_LABEL_WIDTH], text[_LABEL_WIDTH:]]
    return "\n".join(lines)


def _new_axes(labels: list[str], groups: int, legend_lines: int) -> Any:
    pyplot = require("matplotlib.pyplot", "plot()", "matplotlib")
    widest = max((len(line) for label in labels for line in label.split("\n")), default=0)
    height = 1.1 + _LEGEND_LINE * legend_lines + (_BAR * groups + _STEP_PADDING) * len(labels)
    size = _BARS + _NOTES + _CHARACTER * widest, max(height, 2)
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def _draw_group(
    ax: Any, group: Group, steps: Sequence[int], places: list[float], height: float, color: Any
) -> Any:
    """A pale bar reaches on to the step before, to show who left."""
    shares = [texts.share_of_first(group, step) or 0 for step in steps]
    bars = ax.barh(places, shares, height, color=color)
    for step, place, share in zip(steps, places, shares, strict=True):
        lost = (texts.share_of_first(group, max(step - 1, 0)) or 0) - share
        across = place - height / 2, height
        ax.broken_barh([(share, lost)], across, color=color, alpha=_LOST_ALPHA, linewidth=0)
        text = f"{group.rows[step].support:,}"
        if step and share:
            text += f" ({texts.share_text(share)})"
        is_inside = share > 0.6
        ax.annotate(
            text,
            (share, place),
            (-4 if is_inside else 4, 0),
            textcoords="offset points",
            ha="right" if is_inside else "left",
            va="center_baseline",
            size="small",
            color="white" if is_inside and color == BAR_COLOR else "black",
        )
    return bars


def _write_notes(
    ax: Any, notes: list[str], point: tuple[float, float], coordinates: Any, **style: str
) -> None:
    """One row of the table to the right of the bars."""
    style = {"ha": "right", "va": "center_baseline", "size": "small"} | style
    for column, note in enumerate(notes, 1):
        shift = column * _NOTE_POINTS, 0
        ax.annotate(
            note, point, shift, coordinates, "offset points", annotation_clip=False, **style
        )


def _draw_legend(ax: Any, bars: list[Any], groups: Sequence[Group]) -> None:
    legend = ax.legend(
        bars,
        [""] * len(bars),
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=_LEGEND_COLUMNS,
        frameon=False,
        borderpad=0,
        borderaxespad=0.3,
        handlelength=1,
        fontsize="small",
    )
    # Set afterwards, since a legend drops a label that starts with an underscore.
    for text, group in zip(legend.get_texts(), groups, strict=True):
        text.set(text=texts.group_label(group, 18), parse_math=False)
