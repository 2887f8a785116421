"""Tells rows of a table, and a word a line with its tags, from sequences of equal length."""

from __future__ import annotations

import collections
import csv
import itertools
import re

from desq._formats.text.sample import share

_NUMBER_OR_TIME = re.compile(r"[-+]?\d[-+\d.,:/TZ ]*")
_TIME = re.compile(r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T]\d\d?:\d\d\S*)?|1\d{9}(?:\d{3})?")
_LOGGED_TIME = re.compile(r":\d\d,\d{3}[] ]")
_COLUMN_NAME = re.compile(r"[^\W\d][\w .:()/-]{0,40}")
_USUAL_NAME = re.compile(
    r"(?:.*[_ :-])?(?:user|customer|client|session|case|visitor|patient|sequence|seq|item|product"
    r"|page|url|event|action|activity|step|time|timestamp|date|label|path|s|e|t|u)?[_ -]?"
    r"(?:id|name|no)?",
    re.IGNORECASE,
)
_TAG = re.compile(r"O|[BIES]-\S+|[A-Z][A-Z$-]+|[^\w\s]+")
_LINES_OF_SENTENCES = 300
_TITLE_LINES = 3

_BY_NAME = "name its columns with sequence= and item= (--sequence, --item)"
_BY_NUMBER = (
    "give header=False and the numbers of its columns, as in sequence=1, item=2 (--no-header, "
    "--sequence, --item)"
)


def looks_like_table(lines: list[str]) -> str | None:
    """How to read it, if the lines are rows."""
    for delimiter in ("\t", ",", ";", "|", None):
        rows = _rows_of_one_width(lines, delimiter)
        if len(rows) < 2:
            continue
        lines_instead = ""
        if delimiter in (",", ";", "|"):
            lines_instead = f"; if a line is a sequence, item_separator={delimiter!r}"
        if has_header(rows, delimiter):
            return _BY_NAME + lines_instead
        if _has_keys(rows) or (delimiter is not None and _has_times(rows)):
            return _BY_NUMBER + lines_instead
        if delimiter == "\t" and _has_cells_of_sequences(rows):
            return (
                "if one column holds the sequences, give its number, as in header=False, item=2, "
                "item_separator=' ' (--no-header, --item, --item-separator)"
            )
        if lines_instead and len(lines[0].split()) == 1 and _COLUMN_NAME.fullmatch(rows[0][0]):
            is_header = not set(rows[0]) & {cell for row in rows[1:] for cell in row}
            if is_header and "://" not in lines[0]:
                return _BY_NAME + lines_instead
    return None


def _rows_of_one_width(lines: list[str], delimiter: str | None) -> list[list[str]]:
    """No rows unless nearly all lines below a title have the same number of cells."""
    if delimiter is None:
        rows = [line.split() for line in lines]
    elif share(lines, lambda line: delimiter in _LOGGED_TIME.sub("", line).strip()) < 0.6:
        return []
    else:
        rows = [[cell.strip() for cell in _cells(line, delimiter)] for line in lines]
    if not rows:
        return []
    width = collections.Counter(map(len, rows)).most_common(1)[0][0]
    title = min(_TITLE_LINES, [len(row) for row in rows].index(width))
    regular = [row for row in rows if len(row) == width]
    return regular if width > 1 and len(regular) >= 0.9 * (len(rows) - title) else []


def _cells(line: str, delimiter: str) -> list[str]:
    return next(csv.reader([line], delimiter=delimiter)) if '"' in line else line.split(delimiter)


def has_header(rows: list[list[str]], delimiter: str | None) -> bool:
    """Names that come only once, above a column of numbers or times, or such as tables have."""
    header = rows[0]
    body = [row for row in rows[1:] if row != header and len(row) == len(header)]
    if not header or len(body) < 0.8 * (len(rows) - rows.count(header)):
        return False
    names = header if header[0] else header[1:]  # pandas leaves its index unnamed
    if not body or not all(map(_COLUMN_NAME.fullmatch, names)) or len(set(names)) < len(names):
        return False
    columns = list(zip(*body, strict=True))
    if any(name in column for name, column in zip(header, columns, strict=True) if name):
        return False
    if sum(bool(_USUAL_NAME.fullmatch(name)) and len(name) > 1 for name in names) >= 2:
        return delimiter is not None or len(body) >= 2
    has_numbers = any(share(column, _NUMBER_OR_TIME.fullmatch) >= 0.9 for column in columns)
    return has_numbers and len(body) >= 2


def _has_keys(rows: list[list[str]]) -> bool:
    """The first column comes in runs, and within each another rises, and starts again."""
    runs = [list(run) for _, run in itertools.groupby(rows, key=lambda row: row[0])]
    if not 2 <= len(runs) <= 0.7 * len(rows) or len({run[0][0] for run in runs}) < len(runs):
        return False
    if len(rows[0]) > 6 or _TIME.fullmatch(rows[0][0]):  # a log
        return False
    steps = [pair for run in runs for pair in itertools.pairwise(run)]
    for column in range(1, len(rows[0])):
        if all(_NUMBER_OR_TIME.fullmatch(row[column]) for row in rows):
            keys = [[(len(row[column]), row[column]) for row in step] for step in steps]
            if all(before < after for before, after in keys) and len(rows[0]) > 2:
                return True
    # Or else ids: consecutive numbers, each on several rows.
    ids = [int(run[0][0]) for run in runs[:10] if re.fullmatch("[0-9]{1,18}", run[0][0])]
    counts_up = len(ids) >= 3 and ids[:3] == list(range(ids[0], ids[0] + 3))
    return counts_up and len(rows[0]) <= 3


def _has_times(rows: list[list[str]]) -> bool:
    """Some columns do, but not all."""
    are_times = {share(column, _TIME.fullmatch) >= 0.9 for column in zip(*rows, strict=True)}
    return len(are_times) == 2


def _has_cells_of_sequences(rows: list[list[str]]) -> bool:
    """An id or a label, and then words."""
    words = [
        sum(len(cell.split()) for cell in column) / len(rows) for column in zip(*rows, strict=True)
    ]
    return len(rows) >= 3 and len(words) <= 3 and min(words) <= 1 and max(words) >= 2.5


def looks_like_tagged_words(head: str) -> bool:
    """Blank lines part sentences, whose lines are numbered or have a column of tags."""
    lines = head[: 200 * _LINES_OF_SENTENCES].split("\n")[:-1][:_LINES_OF_SENTENCES]
    lines = [line.strip() for line in lines if not line.startswith(("# ", "-DOCSTART-"))]
    sentences = [
        [line.split("\t" if "\t" in line else None) for line in run]
        for has_text, run in itertools.groupby(lines, key=bool)
        if has_text
    ]
    rows = [row for sentence in sentences for row in sentence]
    if len(rows) < max(2, 1.5 * len(sentences)):
        return False
    width = len(rows[0])
    regular = [row for row in rows if len(row) == width]
    if width < 2 or len(regular) < 0.95 * len(rows):
        return False
    places = [(row, place) for words in sentences for place, row in enumerate(words, 1)]
    is_numbered = share(places, lambda word: word[0][0] == str(word[1])) >= 0.7
    if is_numbered and (len(sentences) > 1 or share(rows, lambda row: "_" in row) >= 0.7):
        return True
    words, *columns = zip(*regular, strict=True)
    has_tags = any(share(column, _TAG.fullmatch) >= 0.95 for column in columns)
    has_letters = share(columns[-1] + columns[0], str.isupper) > 0.3
    return len(sentences) > 1 and has_tags and has_letters and share(words, _TAG.fullmatch) < 0.5
