"""Tells the rows of a table from sequences that happen to be of equal length."""

from __future__ import annotations

import collections
import itertools
import re

from desq._formats.text.sample import share

_QUOTED = re.compile(r'"[^"]*"')
_NUMBER = re.compile(r"[-+]?\d[\d.,]*")
_TIME = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d.*|\d\d?:\d\d.*|(?:1\d|[89])\d{8}(?:\d{3})?")
_KINDS = {"times": _TIME, "numbers": _NUMBER, "words": re.compile(r"\D+")}
_USUAL_NAME = re.compile(
    r"(?i)(?:.*[_ :-])?(?:user|customer|client|session|case|visitor|patient|sequence|item|product"
    r"|page|url|event|action|activity|step|time|timestamp|date|label|path|id|name)(?:id|name)?"
)


def looks_like_table(lines: list[str]) -> str | None:
    """Advice on reading the file as a table, if nearly all lines below a title have one width."""
    lines = [_QUOTED.sub(lambda cell: re.sub(r"\W", "", cell[0]), line) for line in lines]
    for delimiter in ("\t", "\x01", "::", ",", ";", "|", None):
        if 2 * sum((delimiter or " ") in line for line in lines) <= len(lines):
            continue
        rows = [[cell.strip() for cell in line.split(delimiter)] for line in lines]
        width = collections.Counter(map(len, rows)).most_common(1)[0][0]
        regular = [row for row in rows if len(row) == width]
        # A program's messages have columns too, but more of them, and with punctuation.
        is_message = delimiter is None and (width > 5 or not "".join(regular[0][:1]).isalnum())
        is_regular = len(regular) >= 0.9 * (len(rows) - min(3, rows.index(regular[0])))
        if is_regular and not is_message and (advice := rows_as_table(regular)):
            return f"{advice}; if a line or a cell is a sequence, give item_separator="
    return None


def rows_as_table(rows: list[list[str]]) -> str | None:
    """How to read these rows of one width, if they have a header, ids, or columns of two kinds."""
    if len(rows) < 2 or len(rows[0]) < 2:
        return None
    if has_header(rows):
        return "name its columns with sequence= and item= (--sequence, --item)"
    kinds = set(map(_kind, zip(*rows, strict=True))) - {None}
    if share(rows, lambda row: re.fullmatch(r"[^\W\d]+\d+", row[0])) == 1:
        kinds.add("ids such as u1")
    has_kinds = len(kinds) > 1 and (len(rows) > 2 or "times" in kinds)
    ids = [id for id, _ in itertools.groupby(row[0] for row in rows)]
    has_ids = len(rows) >= 6 and 3 <= len(ids) == len(set(ids)) <= 0.7 * len(rows)
    if has_kinds or (has_ids and len(rows[0]) <= 6):
        return (
            "give header=False and the numbers of its columns, as in sequence=1, item=2 "
            "(--no-header, --sequence, --item)"
        )
    return None


def has_header(rows: list[list[str]]) -> bool:
    """Words that come only once, above a column of numbers or times, or such as tables have."""
    names = rows[0]
    body = [row for row in rows if row != names and len(row) == len(names)]
    if not body or len(body) < 0.8 * (len(rows) - rows.count(names)):
        return False
    if any(map(_NUMBER.match, names)) or not all(map(set(filter(None, names)).isdisjoint, body)):
        return False
    has_numbers = len(body) > 1 and {"numbers", "times"} & set(map(_kind, zip(*body, strict=True)))
    return bool(has_numbers) or len(list(filter(_USUAL_NAME.fullmatch, names))) > 1


def _kind(column: tuple[str, ...]) -> str | None:
    """What nearly all cells are. In sequences, every position has the same kind of items."""
    kinds = (kind for kind, shape in _KINDS.items() if share(column, shape.fullmatch) >= 0.9)
    return next(kinds, None)
