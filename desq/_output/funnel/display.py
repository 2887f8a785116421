"""A funnel as text and as a notebook's table."""

from __future__ import annotations

import html

from desq._output.display import BAR_COLOR
from desq._output.funnel import texts
from desq._output.labels import counted
from desq._results.funnel import Funnel

_MOST_ROWS = 60
_NAME_WIDTH = 60


def as_text(funnel: Funnel) -> str:
    first = _first_rows(funnel)
    lines = [f"<desq.Funnel: {_summary(funnel)}>", *(f"  {line}" for line in table_lines(first))]
    if len(first) < len(funnel):
        lines.append(f"  ... and {counted(len(funnel) - len(first), 'more row')}")
    return "\n".join(lines)


def table_lines(funnel: Funnel, share: bool = False) -> list[str]:
    """All rows under a header, in aligned columns."""
    columns, names = _columns(funnel, share)
    padded = []
    for heading, cells in columns.items():
        width = max(map(len, [heading, *cells]))
        pad = str.ljust if heading in names else str.rjust
        padded.append([pad(cell, width) for cell in (heading, *cells)])
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def as_html(funnel: Funnel) -> str:
    first = _first_rows(funnel)
    columns, names = _columns(first, share=False)
    left = ' style="text-align:left"'
    headings = "".join(f"<th{left * (name in names)}>{name}</th>" for name in columns)
    rows = []
    for row, (group, step) in enumerate(first._located()):
        # Inside <code>, a notebook does not take $...$ for mathematics.
        cells = "".join(
            f"<td{left}><code>{html.escape(column[row])}</code></td>"
            if name in names
            else f"<td>{column[row]}</td>"
            for name, column in columns.items()
        )
        width = texts.share_of_first(group, step) or 0
        bar = f'<div style="height:.7em;width:{width:.1%};background:{BAR_COLOR}"></div>'
        rows.append(f'<tr>{cells}<td style="width:8em">{bar}</td></tr>')
    part = f"The first {len(first)} of {len(funnel):,} rows for " * (len(first) < len(funnel))
    return (
        f"<table><thead><tr>{headings}<th></th></tr></thead><tbody>{''.join(rows)}</tbody></table>"
        f"<p>{part}<code>{html.escape(_summary(funnel))}</code></p>"
    )


def _first_rows(funnel: Funnel) -> Funnel:
    """Whole groups, if one fits."""
    steps = len(funnel._query.steps)
    return funnel[: _MOST_ROWS // steps * steps or _MOST_ROWS]


def _summary(funnel: Funnel) -> str:
    query = funnel._query
    return ", ".join(filter(None, [counted(len(query.steps), "step"), texts.rules_text(query)]))


def _columns(funnel: Funnel, share: bool) -> tuple[dict[str, list[str]], set[str]]:
    """The cells of each column, and the columns that hold names."""
    query, located = funnel._query, list(funnel._located())
    columns = {}
    if query.by is not None:
        columns["group"] = [texts.group_label(group, _NAME_WIDTH // 2) for group, _ in located]
    columns["step"] = [texts.visible(row.step, _NAME_WIDTH) for row in funnel]
    names = set(columns)
    columns["support"] = [f"{row.support:,}" for row in funnel]
    if share:
        columns["share"] = [texts.share_text(texts.share_of_first(*place)) for place in located]
    columns["conversion"] = [texts.share_text(row.conversion) for row in funnel]
    if query.are_dates is not None:
        times = list(map(texts.time_texts, funnel))
        columns["median"], columns["p90"] = [t[0] for t in times], [t[1] for t in times]
    return columns, names
