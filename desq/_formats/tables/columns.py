"""Finding the columns that the user named, and the header row that holds them."""

from __future__ import annotations

import unicodedata
from collections.abc import Sequence

from desq._errors import DataError

ROWS_ABOVE_HEADER = 100
_COLUMNS_SHOWN = 50

# What a column is for (`item`, `order`, ...) and the name given for it, if any.
Wanted = Sequence[tuple[str, "str | None"]]


def _loose(name: str) -> str:
    """The name without what differs between spellings: `User ID `, `user_id`, `userId`."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(letter for letter in folded if not letter.isspace() and letter not in "_-")


def _candidates(header: Sequence[str], name: str | None) -> list[int]:
    if name is None or not name.strip():
        return []
    exact = [index for index, column in enumerate(header) if column == name]
    return exact or [i for i, column in enumerate(header) if _loose(column) == _loose(name)]


def is_header(row: Sequence[str], wanted: Wanted) -> bool:
    """Whether the row holds every wanted name."""
    return all(_candidates(row, name) for _, name in wanted)


def likeness(row: Sequence[str], wanted: Wanted) -> tuple[int, int]:
    """A key by which the first largest row is the one most likely meant as the header."""
    found = sum(bool(_candidates(row, name)) for _, name in wanted)
    return found, sum(bool(cell.strip()) for cell in row)


def find_columns(header: Sequence[str], wanted: Wanted, source: str) -> list[int]:
    """The index of each wanted column. The error lists the columns that exist."""
    indices = []
    for role, name in wanted:
        found = _candidates(header, name)
        if len(found) > 1:
            places = " and ".join(f"{index + 1} ({header[index]!r})" for index in found)
            raise DataError(f"{source}: {role}={name!r} fits columns {places}; rename one")
        if not found:
            problem = (
                "is a table, so say which columns to read: sequence=, item= and, if the rows are "
                "not in order, order= (--sequence, --item, --order)"
                if name is None
                else f"has no column {name!r} ({role})"
            )
            raise DataError(f"{source} {problem}. {_listing(header)}")
        indices.append(found[0])
    return indices


def _listing(header: Sequence[str]) -> str:
    names = [repr(name.strip()[:80]) for name in header if name.strip()]
    if not names:
        return "It has no columns: it is empty."
    more = f" and {len(names) - _COLUMNS_SHOWN} more" if len(names) > _COLUMNS_SHOWN else ""
    return f"Its columns are {', '.join(names[:_COLUMNS_SHOWN])}{more}."
