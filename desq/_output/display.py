"""The first patterns of a result, as text, as a notebook's table and as a bar chart."""

from __future__ import annotations

import html
import numbers
from typing import TYPE_CHECKING, Any

from desq._errors import ArgumentError
from desq._expression import quote
from desq._optional import require

if TYPE_CHECKING:
    from desq._results.patterns import Pattern, Patterns

_TEXT_ROWS = 5
_TABLE_ROWS = 20
_BAR_COLOR = "#2f6db5"


def _shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def _label(pattern: Pattern, width: int) -> str:
    """The items with spaces between them, and quoted where that would mislead."""
    names = (item if isinstance(item, str) else quote(item) for item in pattern.items[:width])
    words = (
        name if name.isprintable() and name.split() == [name] else repr(name) for name in names
    )
    return _shortened(" ".join(words), width)


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def as_text(patterns: Patterns) -> str:
    first = list(patterns._head(_TEXT_ROWS))
    width = max((len(str(pattern.support)) for pattern in first), default=0)
    expression = _shortened(patterns._query.expression, 80)
    lines = [f"<desq.Patterns: {len(patterns):,} for {expression!r}>"]
    lines += [f"  {pattern.support:{width}}  {_label(pattern, 90)}" for pattern in first]
    if len(patterns) > len(first):
        lines.append(f"  ... and {len(patterns) - len(first):,} more")
    return "\n".join(lines)


def as_html(patterns: Patterns) -> str:
    first = list(patterns._head(_TABLE_ROWS))
    rows = "".join(
        f'<tr><td style="text-align:left"><code>{html.escape(_label(pattern, 200))}</code></td>'
        f'<td>{pattern.support:,}</td><td style="width:8em"><div style="height:.7em;'
        f'width:{pattern.support / max(p.support for p in first):.1%};background:{_BAR_COLOR}">'
        "</div></td></tr>"
        for pattern in first
    )
    part = f"The first {len(first)} of " if len(first) < len(patterns) else ""
    # Inside <code>, a notebook does not take $...$ for mathematics.
    return (
        '<table><thead><tr><th style="text-align:left">items</th><th>support</th><th></th></tr>'
        f"</thead><tbody>{rows}</tbody></table><p>{part}{counted(len(patterns), 'pattern')} for "
        f"<code>{html.escape(_shortened(patterns._query.expression, 200))}</code></p>"
    )


def plot(patterns: Patterns, top: int, ax: Any) -> Any:
    if not isinstance(top, numbers.Integral) or isinstance(top, bool) or top < 1:
        raise ArgumentError(f"top must be a whole number from 1, not {top!r}")
    if ax is not None and not hasattr(ax, "barh"):
        raise ArgumentError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    first = list(patterns._head(int(top)))
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot()", "matplotlib")
        _, ax = pyplot.subplots(figsize=(8, 1.3 + 0.27 * len(first)), layout="constrained")
    rows = range(len(first))
    bars = ax.barh(rows, [pattern.support for pattern in first], color=_BAR_COLOR)
    ax.bar_label(bars, [f"{pattern.support:,}" for pattern in first], padding=3)
    ax.set_yticks(rows, [_label(pattern, 60) for pattern in first], parse_math=False)
    ax.set_ylim(max(len(first), 1) - 0.4, -0.6)
    ax.margins(x=0.1)
    ax.tick_params(axis="y", length=0)
    ax.locator_params(axis="x", integer=True, nbins=5)
    ax.spines[["top", "right"]].set_visible(False)
    part = f"top {len(first):,} of " if len(first) < len(patterns) else ""
    ax.set_xlabel(f"support ({part}{counted(len(patterns), 'pattern')})")
    # On the right, so that a long title reaches over the labels and not off the figure.
    title = _shortened(patterns._query.expression, 80)
    ax.set_title(title, loc="right", size="medium", family="monospace", parse_math=False)
    return ax
