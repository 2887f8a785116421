"""Readable names for items that are ids."""

from __future__ import annotations

import collections
import csv
import io
from collections.abc import Iterable
from typing import Any

from desq._corpus import read, view_of
from desq._errors import ArgumentError
from desq._input import Source, is_path
from desq._warn import warn


def read_names(names: Any, encoding: str | None = None) -> dict[str, str]:
    """The name of each item's text, from what `names=` takes."""
    if names is None:
        return {}
    if is_path(names):
        return _from_pairs(Source(names, encoding=encoding, progress=False))
    if isinstance(names, tuple) and len(names) == 3:
        return _from_table(names[0], encoding=encoding, sequence=names[1], item=names[2])
    if hasattr(names, "items") and not hasattr(type(names), "columns"):  # a Series, too
        return {_text(item): str(name) for item, name in names.items() if _is_given(name)}
    raise ArgumentError(
        "names must be a mapping from item to name, a file of those two columns, or "
        f"(a file or table, its column of items, its column of names), not a {type(names).__name__}"
    )


def renamed(items: Iterable[str], names: dict[str, str], others: Iterable[str] = ()) -> list[str]:
    """What to show for each of `items`, and then of `others`, which only surround them.

    If a name would look like that of another of `items`, the item itself follows the name.
    """
    shown = {item: names.get(item, item) for item in items}
    if names and shown and names.keys().isdisjoint(shown):
        warn(
            f"names has none of the items shown, such as {next(iter(shown))!r}; "
            f"its first is {next(iter(names))!r}"
        )
    uses = collections.Counter(" ".join(name.split()) for name in shown.values())

    def label(item: str) -> str:
        name = names.get(item, item)
        is_shared = uses[" ".join(name.split())] > (item in shown)
        return f"{name} ({item})" if is_shared and name != item else name

    return [label(item) for item in (*shown, *others)]


def _from_table(table: Any, **options: Any) -> dict[str, str]:
    """An item's rows are read as a sequence of names. The table of events itself may serve."""
    rows = read(table, skip_bad_rows=True, progress=False, **options)
    view, found = view_of(rows), {}
    for index in range(len(rows)):
        (name, _), *_ = collections.Counter(rows[index]).most_common(1)
        found[str(view.sequence_id(index))] = str(name)
    return found


def _from_pairs(source: Source) -> dict[str, str]:
    """A header does no harm: it gives a name to an item that is not there."""
    text = "".join(block.data.decode() for block in source.blocks())
    first_line = text.partition("\n")[0]
    separator = "\t" if "\t" in first_line else max(",;", key=first_line.count)
    quoting: Any = csv.QUOTE_NONE if separator == "\t" else csv.QUOTE_MINIMAL
    rows = csv.reader(io.StringIO(text), delimiter=separator, quoting=quoting, strict=True)
    found: dict[str, collections.Counter[str]] = collections.defaultdict(collections.Counter)
    try:
        for row in filter(None, rows):
            if len(row) != 2:
                raise csv.Error(
                    "expected an item and its name, and no other column; in a wider table, "
                    "say which two are meant: names=(file, item, name) or --name-columns"
                )
            if _is_given(row[1]):
                found[row[0].strip()][row[1].strip()] += 1
    except csv.Error as error:
        raise source.error(rows.line_num, str(error)) from None
    return {item: names.most_common(1)[0][0] for item, names in found.items()}


def _text(item: object) -> str:
    """pandas makes floats of a column of integers in which one is missing."""
    return str(int(item) if isinstance(item, float) and item.is_integer() else item)


def _is_given(name: object) -> bool:
    """Not empty, and none of the libraries' marks for a missing value."""
    if isinstance(name, str):
        return bool(name.strip())
    return str(name) not in ("None", "nan", "<NA>", "NaT")
