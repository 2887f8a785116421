"""The first rows of a result, as text and as a notebook's table."""

from __future__ import annotations

import html
from typing import TYPE_CHECKING, Any

from desq._output import columns
from desq._output.kinds import kind_of
from desq._output.labels import counted, labels, number_texts, shortened

if TYPE_CHECKING:
    from desq._results.result import Result

_TEXT_ROWS = 5
_TABLE_ROWS = 20
BAR_COLOR = "#2f6db5"


def as_text(result: Result[Any]) -> str:
    first, kind = result._head(_TEXT_ROWS), kind_of(result)
    asked = f"{shortened(kind.expression, 80)!r}{kind.qualifier}"
    lines = [f"<desq.{type(result).__name__}: {len(result):,} for {asked}>"]
    measures = number_texts(kind_of(first).shown())
    texts = labels(first, 90)
    if len(measures) == 1:
        cells = [list(map(str, first._supports.tolist()))]
    else:
        cells = [[name, *column] for name, column in measures.items()]
        texts.insert(0, _heading(result))
    for row, text in enumerate(texts if first else []):
        numbers = (column[row].rjust(max(map(len, column))) for column in cells)
        lines.append("  ".join(["", *numbers, text]))
    if len(result) > len(first):
        lines.append(f"  ... and {len(result) - len(first):,} more")
    if outcome := kind.outcome():
        lines.append(f"  {outcome.sentence}")
    return "\n".join(lines)


def as_html(result: Result[Any]) -> str:
    first, kind = result._head(_TABLE_ROWS), kind_of(result)
    shown = kind_of(first).shown()
    measures, bars = number_texts(shown), shown[kind.ranked_by].clip(0).tolist()
    longest = max(bars, default=0) or 1
    # Inside <code>, a notebook does not take $...$ for mathematics.
    rows = "".join(
        f'<tr><td style="text-align:left"><code>{html.escape(label)}</code></td>'
        + "".join(f"<td>{html.escape(column[row])}</td>" for column in measures.values())
        + f'<td style="width:8em"><div style="height:.7em;width:{bars[row] / longest:.1%};'
        f'background:{BAR_COLOR}"></div></td></tr>'
        for row, label in enumerate(labels(first, 200))
    )
    headings = "".join(f"<th>{name}</th>" for name in measures)
    part = f"The first {len(first)} of " if len(first) < len(result) else ""
    asked = html.escape(shortened(kind.expression, 200) + kind.qualifier)
    outcome = kind.outcome()
    return (
        f'<table><thead><tr><th style="text-align:left">{html.escape(_heading(result))}</th>'
        f"{headings}<th></th></tr></thead><tbody>{rows}</tbody></table>"
        f"<p>{part}{counted(len(result), result._noun)} for <code>{asked}</code></p>"
    ) + (f"<p>{html.escape(outcome.sentence)}</p>" if outcome else "")


def _heading(result: Result[Any]) -> str:
    return " => ".join(columns.sides(result))
