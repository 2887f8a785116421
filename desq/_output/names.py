"""Readable names for items that are ids."""

from __future__ import annotations

import collections
from collections.abc import Iterable
from typing import Any

from desq._corpus import read
from desq._errors import ArgumentError
from desq._input import is_path
from desq._warn import warn


def read_names(names: Any, encoding: str | None = None) -> dict[str, str]:
    """The name of each item's text, from what `names=` takes."""
    if names is None:
        return {}
    if is_path(names):
        return _from_table(names, encoding=encoding, header=False, sequence=1, item=2)
    if isinstance(names, tuple) and len(names) == 3:
        return _from_table(names[0], encoding=encoding, sequence=names[1], item=names[2])
    if hasattr(names, "items") and not hasattr(names, "columns"):  # a pandas Series, too
        return {_text(item): str(name) for item, name in names.items() if _is_given(name)}
    raise ArgumentError(
        "names must be a mapping from item to name, a file whose first two columns are those, or "
        f"(a file or table, its column of items, its column of names), not a {type(names).__name__}"
    )


def renamed(items: Iterable[str], names: dict[str, str]) -> dict[str, str]:
    """What to show for each item. Where two would look alike, the item follows its name."""
    shown = {item: names.get(item, item) for item in items}
    if names and shown and names.keys().isdisjoint(shown):
        warn(
            f"names has none of the items shown, such as {next(iter(shown))!r}; "
            f"its first is {next(iter(names))!r}"
        )
    uses = collections.Counter(" ".join(name.split()) for name in shown.values())
    return {
        item: f"{name} ({item})" if name != item and uses[" ".join(name.split())] > 1 else name
        for item, name in shown.items()
    }


def _from_table(table: Any, **options: Any) -> dict[str, str]:
    """An item's rows are read as a sequence of names. The table of events itself may serve."""
    rows = read(table, skip_bad_rows=True, progress=False, **options)
    found = {}
    for index in range(len(rows)):
        (name, _), *_ = collections.Counter(rows[index]).most_common(1)
        found[str(rows._sequence_id(index))] = str(name)
    return found


def _text(item: object) -> str:
    """pandas makes floats of a column of integers in which one is missing."""
    return str(int(item) if isinstance(item, float) and item.is_integer() else item)


def _is_given(name: object) -> bool:
    """Not empty, and none of the libraries' marks for a missing value."""
    if isinstance(name, str):
        return bool(name.strip())
    return str(name) not in ("None", "nan", "<NA>", "NaT")
