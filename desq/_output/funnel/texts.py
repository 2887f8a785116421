"""A funnel's steps, groups and numbers as short texts for people."""

from __future__ import annotations

from collections.abc import Sequence

from desq._output.labels import percent, shortened
from desq._output.names import renamed
from desq._results.durations import duration_text
from desq._results.funnel import Funnel, FunnelQuery, Group, Step

MISSING = "(missing)"


def visible(text: object, width: int) -> str:
    """On one line, and in quotes if it could be misread without them."""
    text = str(text)
    is_clear = text.isprintable() and text == text.strip() and text != MISSING
    return shortened(text if is_clear else repr(text), width)


def group_label(group: Group, width: int) -> str:
    return MISSING if group.text is None else visible(group.text, width)


def step_names(query: FunnelQuery, names: dict[str, str]) -> list[str]:
    steps = list(map(str, query.steps))
    name_of = dict(zip(dict.fromkeys(steps), renamed(steps, names), strict=True))
    return [name_of[step] for step in steps]


def rules_text(query: FunnelQuery) -> str:
    """Such as `within 7d, by device`. It is empty if the funnel has only its steps."""
    options = {name: getattr(query, name) for name in ("within", "without", "same", "by")}
    given = ((name, value) for name, value in options.items() if value is not None)
    return ", ".join(f"{name} {visible(value, 40)}" for name, value in given)


def share_of_first(group: Group, step: int) -> float | None:
    first = group.rows[0].support
    return group.rows[step].support / first if first else None


def share_text(share: float | None) -> str:
    """Never rounds up to 100%, which would say that nobody left."""
    return "" if share is None else percent(share if share == 1 else min(share, 0.999))


def time_texts(row: Step) -> list[str]:
    return ["" if time is None else duration_text(time) for time in (row.median, row.p90)]


def extent(funnel: Funnel) -> tuple[Sequence[Group], Sequence[int]]:
    """The groups and the steps of which the funnel has rows. Only a slice has fewer than all."""
    located = list(funnel._located())
    groups = {id(group): group for group, _ in located}
    return list(groups.values()), sorted({step for _, step in located})
