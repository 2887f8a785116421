"""Tells rows of a table, and a word a line with its tags, from sequences of equal length."""

from __future__ import annotations

import collections
import csv
import itertools
import re

from desq._formats.text.sample import share

_NUMBER_OR_TIME = re.compile(r"[-+]?\d[-+\d.,:/TZ ]*")
_TIME = re.compile(
    r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}(?:[ T]\d\d?:\d\d\S*)?|(?:1\d|[89])\d{8}(?:\d{3})?"
)
_LOGGED_TIME = re.compile(r":\d\d,\d{3}[] ]")
_COLUMN_NAME = re.compile(r"[^\W\d][\w .:()/-]{0,40}")
_USUAL_NAME = re.compile(
    r"(?:.*[_ :-])?(?:user|customer|client|session|case|visitor|patient|sequence|seq|item|product"
    r"|page|url|event|action|activity|step|time|timestamp|date|label|path|s|e|t|u)?[_ -]?"
    r"(?:id|name|no)?",
    re.IGNORECASE,
)
_LOG_LEVEL = re.compile(r"(?i)\[?(?:trace|debug|info|notice|warn(?:ing)?|error|critical|fatal)]?")
_NUMBERED = re.compile(r"(\D*)([0-9]{1,18})(:?)")
_TAG = re.compile(r"O|[BIES]-\S+|[A-Z][A-Z$-]+|[^\w\s]+")
_KNOWN_TAG = re.compile(
    r"O|[BIES]-[A-Za-z_]+|NOUN|PROPN|VERB|AUX|AD[JPV]|DET|PRON|NUM|PART|[CS]?CONJ|PUNCT|SYM"
    r"|NNP?S?|VB[DGNPZ]?|JJ[RS]?|RB[RS]?|PRP\$?|[PW]?DT|IN|TO|CC|CD|MD|SENT|[.,:]"
)
_RULE = re.compile(r"(?=.*---)(?=.*[+|])[-+|: ]+")
_LINES_OF_SENTENCES = 300
_TITLE_LINES = 3

_BY_NAME = "name its columns with sequence= and item= (--sequence, --item)"
_BY_NUMBER = (
    "give header=False and the numbers of its columns, as in sequence=1, item=2 (--no-header, "
    "--sequence, --item)"
)


def looks_like_table(lines: list[str]) -> str | None:
    """How to read it, if the lines are rows."""
    for delimiter in ("\t", "\x01", "::", ",", ";", "|", None):
        if delimiter == "," and share(lines[:20], _LOGGED_TIME.search) > 0.5:
            continue
        rows = _rows_of_one_width(lines, delimiter)
        if len(rows) < 2 or (delimiter == "::" and len(rows[0]) < 3):
            continue
        lines_instead = ""
        if delimiter in (",", ";", "|"):
            lines_instead = f"; if a line is a sequence, item_separator={delimiter!r}"
        if has_header(rows, delimiter):
            return _BY_NAME + lines_instead
        if any(share(column, _LOG_LEVEL.fullmatch) >= 0.9 for column in zip(*rows, strict=True)):
            return None
        may_be_log = delimiter is None and (len(rows[0]) > 5 or not rows[0][0].isalnum())
        is_typed = delimiter is not None and _has_kinds(rows)
        if _has_keys(rows) or is_typed or (not may_be_log and _has_times(rows)):
            return _BY_NUMBER + lines_instead
        if delimiter == "\t" and (separator := _separator_in_cells(rows)):
            return (
                "if one column holds the sequences, give its number, as in header=False, item=2, "
                f"item_separator={separator!r} (--no-header, --item, --item-separator)"
            )
        if lines_instead and len(lines[0].split()) == 1 and _COLUMN_NAME.fullmatch(rows[0][0]):
            is_header = not set(rows[0]) & {cell for row in rows[1:] for cell in row}
            if is_header and "://" not in lines[0]:
                return _BY_NAME + lines_instead
    return None


def rows_as_table(rows: list[list[str]]) -> str | None:
    """The same for rows of one width whose cells are known."""
    if len(rows) < 2 or len(rows[0]) < 2:
        return None
    if has_header(rows, "\t"):
        return _BY_NAME
    return _BY_NUMBER if _has_keys(rows) or _has_kinds(rows) or _has_times(rows) else None


def _rows_of_one_width(lines: list[str], delimiter: str | None) -> list[list[str]]:
    """No rows unless nearly all lines below a title have the same number of cells."""
    if delimiter is None:
        rows = [line.split() for line in lines]
    elif share(lines, lambda line: delimiter in line.strip()) < 0.6:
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
    has_quotes = '"' in line and len(delimiter) == 1
    return next(csv.reader([line], delimiter=delimiter)) if has_quotes else line.split(delimiter)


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
    if any(not set(names).isdisjoint(column) for column in columns):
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
    are_numbers = all(map(_NUMBER_OR_TIME.fullmatch, rows[0]))  # which rise by chance more often
    steps = [pair for run in runs for pair in itertools.pairwise(run)]
    for column in range(1, len(rows[0])):
        if all(_NUMBER_OR_TIME.fullmatch(row[column]) for row in rows):
            keys = [[(len(row[column]), row[column]) for row in step] for step in steps]
            if all(before < after for before, after in keys) and len(rows[0]) > 2:
                return len(steps) >= 8 or not are_numbers
    # Or else ids that count up, each on several rows, and are no items.
    ids = [run[0][0] for run in runs]
    are_apart = set(ids).isdisjoint(row[-1] for row in rows) or len(runs) >= 8
    if len(rows[0]) <= 3 and len(rows) >= 6 and _count_up(ids[:3]) and are_apart:
        return True
    are_no_items = set(ids).isdisjoint(cell for row in rows for cell in row[1:])
    are_coded = len(rows) >= 4 and all(map(_NUMBERED.fullmatch, ids)) and not are_numbers
    return len(rows[0]) <= 3 and are_no_items and (len(runs) >= 12 or are_coded)


def _has_kinds(rows: list[list[str]]) -> bool:
    """One column has only numbers and another only words, which no sequences would keep up."""
    kinds = {share(column, _NUMBER_OR_TIME.fullmatch) for column in zip(*rows, strict=True)}
    return len(rows) >= 4 and {0, 1} <= kinds and len(rows[0]) > 2


def looks_printed(lines: list[str]) -> bool:
    """As Markdown, a database's shell, Spark and pandas show a table."""
    if any(map(_RULE.fullmatch, lines[:3])) and len(lines) > 2:
        bars = collections.Counter(n for line in lines if (n := line.count("|")))
        rows = max(bars.values(), default=0)
        return rows >= 2 and rows + sum(map(bool, map(_RULE.fullmatch, lines))) >= 0.8 * len(lines)
    top = lines[:20]
    numbers = [line.split()[0] for line in top[1:4]]
    return numbers == ["0", "1", "2"] and top[0][0] == " " and len(set(map(len, top[:4]))) == 1


def starts_with_keys(rows: list[list[str]]) -> bool:
    """Lines of any length that start with a sequence's number and a rising time."""
    are_numbered = all(len(row) > 2 and (row[0] + row[1]).isdecimal() for row in rows)
    return are_numbered and len(rows) >= 6 and _has_keys([row[:3] for row in rows])


def _count_up(ids: list[str]) -> bool:
    """As `u1`, `u2`, `u3` do."""
    parts = [match for match in map(_NUMBERED.fullmatch, ids) if match]
    is_alike = len(parts) == len(ids) >= 3 and len({(part[1], part[3]) for part in parts}) == 1
    return is_alike and all(int(a[2]) + 1 == int(b[2]) for a, b in itertools.pairwise(parts))


def starts_with_ids(rows: list[list[str]], on_tabs: bool) -> bool:
    """Bare numbers before words may as well be those of a log's lines."""
    ids = [row[0].strip() for row in rows[:20] if len(row) > 1]
    if len(ids) < len(rows[:20]) or not _count_up(ids):
        return False
    stem = ids[0].rstrip("0123456789")
    others = [item for row in rows[:20] for item in row[1:]]
    is_item = share(others, lambda item: item.rstrip("0123456789") == stem) > 0.5
    if (
        not (stem or on_tabs) and share(others, str.isdecimal) == 1
    ):  # unless the items count on from there
        return len(ids) >= 10 and not _count_up([row[1] for row in rows[:20]])
    is_marked = on_tabs or stem.endswith(":") or stem.rstrip("_-").isalpha()
    return is_marked and (not is_item or len(ids) >= 10)


def starts_with_lengths(rows: list[list[str]]) -> bool:
    is_length = all(row[0] == str(len(row) - 1) for row in rows)
    return is_length and len(rows) >= 5 and len(set(map(len, rows))) > 1


def _has_times(rows: list[list[str]]) -> bool:
    """Some columns do, but not all."""
    are_times = {share(column, _TIME.fullmatch) >= 0.9 for column in zip(*rows, strict=True)}
    return len(are_times) == 2


def _separator_in_cells(rows: list[list[str]]) -> str:
    """Where a row is an id or a label, and a whole sequence."""
    columns = list(zip(*rows, strict=True))
    if len(rows) >= 3 and len(columns) <= 3:
        for mark in (">", ",", ";", "|", " "):
            marks = [sum(cell.count(mark) for cell in column) / len(rows) for column in columns]
            if min(marks) == 0 and max(marks) >= 1.5:
                return mark
    return ""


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
    if len(regular) < 0.95 * len(rows):
        return False
    if width == 1:  # in a list of names, none would come again
        recur = len({row[0] for row in rows}) < 0.9 * len(rows)
        return len(sentences) > 2 and recur and share(rows, lambda row: row[0].isalpha()) > 0.6
    places = [(row, place) for words in sentences for place, row in enumerate(words, 1)]
    is_numbered = share(places, lambda word: word[0][0] == str(word[1])) >= 0.7
    if is_numbered and (len(sentences) > 1 or share(rows, lambda row: "_" in row) >= 0.7):
        return True
    words, *columns = zip(*regular, strict=True)
    has_known_tags = any(
        share(column, _KNOWN_TAG.fullmatch) >= 0.8 and len({*filter(str.isupper, column)}) > 1
        for column in columns
    )
    if has_known_tags and len(rows) > 2 and share(words, _KNOWN_TAG.fullmatch) < 0.5:
        return True
    has_tags = any(share(column, _TAG.fullmatch) >= 0.95 for column in columns)
    has_letters = share(columns[-1] + columns[0], str.isupper) > 0.3
    return len(sentences) > 1 and has_tags and has_letters and share(words, _TAG.fullmatch) < 0.5
