"""Finding the columns that the user named or numbered, and the header row that holds them."""

from __future__ import annotations

import collections
import dataclasses
import re
import unicodedata
from collections.abc import Iterable, Sequence

from desq._errors import DataError
from desq._formats.tables.options import MAY_BE_SEVERAL
from desq._warn import warn

ROWS_ABOVE_HEADER = 100
_COLUMNS_SHOWN = 50
_NUMBER = re.compile(r"[0-9]{1,9}")
_IF_LISTS = "A column of lists needs only item="
_SAY_WHICH = "header=False (--no-header) if it is data, or header=True (--header) if not"


@dataclasses.dataclass
class Wanted:
    """The columns to read: what each is for (`item`, `order`, ...), and its name if one was given.

    A name such as `a,b` that the first table lacks becomes two, once `find` has seen its header.
    """

    columns: Sequence[tuple[str, str | None]]
    header: bool | None = None
    item_separator: str | None = None
    decimal: str | None = None

    @property
    def roles(self) -> list[str]:
        return [role for role, _ in self.columns]

    def last_number(self) -> int | None:
        """The highest column number, if all columns are given by numbers."""
        parts = [part.strip() for _, name in self.columns for part in (name or "").split(",")]
        return max(map(int, parts)) if all(map(_NUMBER.fullmatch, parts)) else None

    def is_header(self, row: Sequence[str]) -> bool:
        return all(_candidates(row, name) for _, name in self.within(row))

    def likeness(self, row: Sequence[str]) -> tuple[int, int]:
        """A score for how likely the row is the header. The first row with the top score wins."""
        found = sum(bool(_candidates(row, name)) for _, name in self.within(row))
        return found, sum(bool(cell.strip()) for cell in row)

    def within(self, row: Sequence[str]) -> list[tuple[str, str | None]]:
        """The columns, with lists of names spelled out if this row holds them."""
        columns: list[tuple[str, str | None]] = []
        for role, name in self.columns:
            parts = [part.strip() for part in (name or "").split(",")]
            is_list = (
                len(set(parts)) == len(parts) > 1
                and role in MAY_BE_SEVERAL
                and not _candidates(row, name)
                and all(_candidates(row, part) for part in parts)
            )
            columns += [(role, part) for part in parts] if is_list else [(role, name)]
        return columns

    def without(self, keys: Sequence[str]) -> tuple[Wanted, list[str | None]]:
        """The columns that are not among these names, and for each column its name if it is."""
        columns: list[tuple[str, str | None]] = []
        for role, name in self.columns:
            parts = (name or "").split(",") if role in MAY_BE_SEVERAL and name not in keys else []
            columns += [(role, part.strip()) for part in parts] if parts[1:] else [(role, name)]
        self.columns, key_of = columns, {_loose(key): key for key in reversed(keys)}
        found = [key_of.get(_loose(name or "")) for _, name in columns]
        rest = [column for column, key in zip(columns, found, strict=True) if key is None]
        if not rest:
            raise DataError("all these columns are the folders' names; name one of the files too")
        return dataclasses.replace(self, columns=rest), found

    def find(self, header: Sequence[str], source: str, instead: str = _IF_LISTS) -> list[int]:
        """The index of each wanted column. The error lists the columns that exist."""
        if self.header is False:
            header = [str(number) for number in range(1, len(header) + 1)]
        self.columns = self.within(header)
        indices = []
        for role, name in self.columns:
            found = _candidates(header, name)
            if len(found) > 1:
                places = " and ".join(f"{index + 1} ({header[index]!r})" for index in found)
                raise DataError(f"{source}: {role}={name!r} fits columns {places}; rename one")
            if not found:
                problem = (
                    "is a table, so say which columns to read: sequence=, item= and, if the rows "
                    "are not in order, order= (--sequence, --item, --order). " + instead
                    if name is None
                    else f"has no column {name!r} ({role})"
                )
                raise DataError(f"{source} {problem}. {self._listing(header)}")
            indices.append(found[0])
        return indices

    def _listing(self, header: Sequence[str]) -> str:
        names = [repr(name.strip()[:80]) for name in header if name.strip()]
        if not names:
            return "It has no columns: it is empty."
        if self.header is False:
            return f"Without a header, its columns go by their numbers, from 1 to {len(names)}."
        more = f" and {len(names) - _COLUMNS_SHOWN} more" if len(names) > _COLUMNS_SHOWN else ""
        listing = f"Its columns are {', '.join(names[:_COLUMNS_SHOWN])}{more}."
        if any(name.strip()[:1].isdigit() for name in header):
            listing += " If these are data, pass header=False (--no-header) and numbers from 1."
        return listing

    def numbered_header(self, rows: Sequence[Sequence[str]], source: str) -> int | None:
        """Which of the top rows is the header, if any, where no name can show it."""
        width = usual_width(rows)
        first = next((index for index, row in enumerate(rows) if len(row) == width), None)
        if first is None:
            return None
        top, *below = ([cell.strip() for cell in row] for row in rows if len(row) == width)
        stands_out = _stands_out(top, [row for row in below if any(row)])
        shown = f"{source}: the first row ({', '.join(top)[:80]})"
        if self.header is False:
            if stands_out and len(below) > 1:
                warn(f"{shown} looks like a header, but is read as data, since header=False")
            return None
        if self.header or stands_out:
            return first
        numbers = [int(cell) for cell in top if _NUMBER.fullmatch(cell)]
        counts_up = len(numbers) > (width > 1) and numbers[0] <= 1
        if not (counts_up and numbers == list(range(numbers[0], numbers[0] + len(numbers)))):
            raise DataError(f"{shown} may be a header or data. Pass {_SAY_WHICH}.")
        if not below or list(map(str.isdigit, top)) == list(map(str.isdigit, below[0])):
            warn(f"{shown} is taken for the columns' names. Pass {_SAY_WHICH}.")
        return first


def usual_width(rows: Iterable[Sequence[str]]) -> int:
    """The most common number of cells in a non-empty row. A tie goes to the larger number."""
    counts = collections.Counter(len(row) for row in rows if "".join(row).strip())
    return max(counts, key=lambda width: (counts[width], width), default=0)


def _stands_out(top: Sequence[str], below: Sequence[Sequence[str]]) -> bool:
    """Whether a word stands above numbers or dates, and no number above any but a count."""
    kinds = {
        any(map(str.isdigit, name[:1])) or (name[:1] in "+-" and name[1:2].isdigit())
        for name, *values in zip(top, *below, strict=True)
        if any(values) and all(value.lstrip("+-")[:1].isdigit() for value in values if value)
    }
    numbers = [int(cell) for cell in top if _NUMBER.fullmatch(cell)]
    counts_up = len(numbers) > 1 and numbers == list(range(numbers[0], numbers[0] + len(numbers)))
    return False in kinds and (counts_up or (True not in kinds and all(top[1:])))


def _loose(name: str) -> str:
    """The name without what differs between spellings: `User ID `, `user_id`, `userId`."""
    folded = unicodedata.normalize("NFKC", name).casefold()
    return "".join(folded.split()).replace("_", "").replace("-", "")


def _candidates(header: Sequence[str], name: str | None) -> list[int]:
    if name is None or not name.strip():
        return []
    exact = [index for index, column in enumerate(header) if column == name]
    loose = _loose(name)
    if found := exact or [i for i, column in enumerate(header) if _loose(column) == loose]:
        return found
    # Where columns are named 0, 1, 2, as pandas does it, a number is never a position.
    is_position = (
        _NUMBER.fullmatch(name)
        and 1 <= int(name) <= len(header)
        and not any(_NUMBER.fullmatch(other) and int(other) <= len(header) for other in header)
    )
    return [int(name) - 1] if is_position else []
