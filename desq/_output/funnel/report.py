"""A funnel as one page for someone who does not know desq. It needs no script."""

from __future__ import annotations

import string
from collections.abc import Sequence
from html import escape
from importlib import resources

from desq._output.funnel import texts
from desq._output.labels import counted, shortened
from desq._results.funnel import Funnel, FunnelQuery, Group

_MOST_COLUMNS = 7  # with more steps, the table of groups becomes a card for each group
_UNITS = {"ms": "millisecond", "s": "second", "min": "minute", "h": "hour", "d": "day", "w": "week"}


def page(funnel: Funnel, names: dict[str, str]) -> str:
    query, overall = funnel._query, funnel._overall
    groups, steps = texts.extent(funnel)
    plain = texts.step_names(query, names)
    named = [f"<bdi>{escape(name)}</bdi>" for name in plain]
    ends = (0, -1) if len(named) > 1 else (0,)
    part = " This page shows a part of the funnel." * (
        len(funnel) < len(funnel._groups) * len(named)
    )
    return string.Template(_asset("page.html")).substitute(
        title=escape("Funnel: " + " → ".join(shortened(plain[end], 50) for end in ends)),
        heading=" → ".join(named[end] for end in ends),
        rules=_rules(query, names) + part,
        figures=_figures(overall, named, query),
        steps=_step_table(overall, steps, named, query),
        groups="" if query.by is None else _group_table(groups, steps, named, query),
        key=_key(query),
        style=_asset("style.css"),
    )


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _rules(query: FunnelQuery, names: dict[str, str]) -> str:
    rules = [f"A funnel of {counted(len(query.steps), 'step')}, taken in order"]
    if query.within is not None:
        rules.append(f"within <b>{escape(_in_words(query.within))}</b> of the first")
    if query.without is not None:
        without = names.get(str(query.without), str(query.without))
        rules.append(f"with no <b><bdi>{escape(without)}</bdi></b> in between")
    if query.same is not None:
        rules.append(f"all with the same <b><bdi>{escape(query.same)}</bdi></b>")
    return ", ".join(rules) + "."


def _in_words(duration: str) -> str:
    number = duration.rstrip(string.ascii_lowercase)
    unit = _UNITS.get(duration[len(number) :])
    return f"{number.strip()} {unit}{'s' * (number.strip() != '1')}" if unit else duration


def _figures(overall: Group, named: list[str], query: FunnelQuery) -> str:
    rows = overall.rows
    figures = [("Started", f"{rows[0].support:,}", f"of {query.total_weight:,} in the data")]
    if len(rows) > 1 and rows[0].support:
        share = texts.share_text(texts.share_of_first(overall, -1))
        figures.append(("Finished", f"{rows[-1].support:,}", f"{share} of those who started"))
        later = range(1, len(rows))
        worst = max(later, key=lambda step: _lost(overall, step))
        if lost := _lost(overall, worst):
            figures.append(("Largest loss", f"{lost:,}", _pair(named, worst)))
        if medians := [(rows[step].median, step) for step in later if rows[step].median]:
            _, slowest = max(medians)
            median = texts.time_texts(rows[slowest])[0]
            figures.append(("Longest median wait", median, _pair(named, slowest)))
    return "".join(
        f"<div><dt>{name}</dt><dd><strong>{number}</strong>{note}</dd></div>"
        for name, number, note in figures
    )


def _lost(group: Group, step: int) -> int:
    return group.rows[step - 1].support - group.rows[step].support if step else 0


def _pair(named: list[str], step: int) -> str:
    return f"{named[step - 1]} → {named[step]}"


def _step_table(overall: Group, steps: Sequence[int], named: list[str], query: FunnelQuery) -> str:
    headings = ["Reached", "Of the first", "Conversion", "Lost"]
    headings += ["Median wait", "90% within"] * (query.are_dates is not None)
    rows = []
    for step in steps:
        row, share = overall.rows[step], texts.share_of_first(overall, step)
        before = texts.share_of_first(overall, max(step - 1, 0))
        numbers = [f"{row.support:,}", texts.share_text(share), texts.share_text(row.conversion)]
        numbers += [f"{_lost(overall, step):,}" if step else "", *texts.time_texts(row)]
        cells = "".join(
            f'<td data-label="{heading}">{number}</td>'
            for heading, number in zip(headings, numbers, strict=False)
        )
        rows.append(
            f'<tr><th scope="row"><span class="place">{step + 1}</span>{named[step]}</th>'
            f'<td class="chart">{_bar(share, before)}</td>{cells}</tr>'
        )
    header = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    return (
        f'<table class="steps"><thead><tr><th scope="col" colspan="2">Step</th>{header}</tr>'
        f"</thead><tbody>{''.join(rows)}</tbody></table>"
    )


def _bar(share: float | None, before: float | None) -> str:
    """The pale part shows who was lost since the step before."""
    kept = f'<span class="kept" style="width:{share:.2%}"></span>' if share else ""
    lost = f'<span class="lost" style="width:{(before or 0) - (share or 0):.2%}"></span>'
    return f'<div class="bar">{kept}{lost}</div>'


def _group_table(
    groups: Sequence[Group], steps: Sequence[int], named: list[str], query: FunnelQuery
) -> str:
    column = f"<bdi>{escape(query.by or '')}</bdi>"
    headings = [f'<span class="place">{step + 1}</span>{named[step]}' for step in steps]
    rows = []
    for group in groups:
        name = f"<i>{texts.MISSING}</i>" if group.text is None else escape(group.text)
        share = texts.share_of_first(group, -1)
        finished = f"<small>{texts.share_text(share)} finished</small>" if share is not None else ""
        cells = "".join(map(_group_cell, [group] * len(steps), steps, headings))
        rows.append(f'<tr><th scope="row"><bdi>{name}</bdi>{finished}</th>{cells}</tr>')
    header = "".join(f'<th scope="col">{heading}</th>' for heading in [column, *headings])
    layout = "groups" if len(steps) <= _MOST_COLUMNS else "groups cards"
    times = " Below are the median wait, and the wait that 90% stayed within." * (
        query.are_dates is not None
    )
    return (
        f'<h2>By {column}</h2><p class="note">The {column} is that at the first step. '
        f"Each step shows how many reached it, and its conversion in bold.{times}</p>"
        f'<table class="{layout}"><thead><tr>{header}</tr></thead>'
        f"<tbody>{''.join(rows)}</tbody></table>"
    )


def _group_cell(group: Group, step: int, heading: str) -> str:
    row = group.rows[step]
    bar = _bar(texts.share_of_first(group, step), texts.share_of_first(group, max(step - 1, 0)))
    times = " / ".join(f"<span>{time}</span>" for time in texts.time_texts(row) if time)
    return (
        f'<td><div class="step">{heading}</div><div class="numbers"><span>{row.support:,}</span>'
        f"<b>{texts.share_text(row.conversion)}</b></div>{bar}<small>{times}</small></td>"
    )


def _key(query: FunnelQuery) -> str:
    weighted = ", by its weight" * (query.total_weight != query.sequences)
    key = (
        f"Each sequence of events, such as a user or a case, counts once{weighted}: with the "
        "attempt that got furthest, and of those the earliest. Conversion is the share of the step "
        "before. The pale part of a bar is those who were lost since then."
    )
    waits = " A wait is the time since the step before, among those who reached the step."
    return key + waits * (query.are_dates is not None)
