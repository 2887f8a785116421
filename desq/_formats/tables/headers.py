"""The separator and the header of delimited text."""

from __future__ import annotations

import contextlib
import csv
import re
from typing import NamedTuple

from desq._formats.tables.columns import ROWS_ABOVE_HEADER, Wanted, usual_width
from desq._formats.tables.quotes import spaces_to_tabs
from desq._warn import warn

SPACES = " "  # as a separator, any run of spaces and tabs
_SEPARATORS = "\t,;|"
_SEPARATOR_LINE = re.compile(rb'"?sep=([\t !#-~])"?[\t,; ]*\n', re.IGNORECASE)
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]+,\d+")
_RULE = re.compile(r"(?=.*(?:---|===))[-=+|:,;\s]+")  # as drawn below a header


class Header(NamedTuple):
    names: list[str]  # the numbers from 1, if there is no header
    separator: str
    line: int  # the last before the rows
    is_written: bool = True


def find_header(text: bytes, wanted: Wanted, source: str) -> tuple[Header, bytes]:
    """The first row with the wanted names, or else the likeliest; and the text below it."""
    declared = _SEPARATOR_LINE.match(text)
    separators = declared[1].decode() if declared else _SEPARATORS
    lines = text.split(b"\n", ROWS_ABOVE_HEADER)
    top = [line.decode() + "\n" for line in lines[:ROWS_ABOVE_HEADER]]
    start = 1 if declared else 0
    header = None
    if (number := wanted.last_number()) is not None or wanted.header is False:
        header = _by_shape(top, start, separators, number or 1, wanted, source)
    if header is None:
        header = _by_names(top, start, separators, wanted)
        if not declared and not wanted.is_header(header.names):
            # `user id,item name` is no header of three names.
            unmarked = ["\n" if re.search("[,;|]", line) else line for line in top]
            spaced = _by_names(unmarked, start, SPACES, wanted)
            is_better = wanted.likeness(spaced.names)[0] > wanted.likeness(header.names)[0]
            header = spaced if is_better or len(header.names) == 1 < len(spaced.names) else header
    if header.is_written and _RULE.fullmatch("".join(top[header.line : header.line + 1])):
        header = header._replace(line=header.line + 1)
    return header, b"\n".join(lines[header.line :])


def odd_separator(text: bytes, wanted: Wanted) -> bytes | None:
    """Detects Hive's or MovieLens's separator, never quoted, if all lines have it equally often."""
    lines = [line for line in text.split(b"\n", ROWS_ABOVE_HEADER)[:-1] if line.strip()]
    for mark, least in (("\x01", 1), ("::", 2)):
        counts = {line.count(mark.encode()) for line in lines}
        if len(counts) == 1 and min(counts) >= least and mark != wanted.item_separator:
            is_first = all(re.match(rb"[^,;| ]*" + mark.encode(), line) for line in lines)
            return mark.encode() if is_first and not any(b"\t" in line for line in lines) else None
    return None


def _by_names(top: list[str], start: int, separators: str, wanted: Wanted) -> Header:
    best = Header([], ",", 0)
    for index in range(start, len(top)):
        readings = [_row_at(top, index, separator) for separator in separators]
        header = max(readings, key=lambda reading: wanted.likeness(reading.names))
        if len(header.names) == 1 and len(separators) > 1:
            header = header._replace(separator="\t" if wanted.item_separator == "," else ",")
        if wanted.likeness(header.names) > wanted.likeness(best.names):
            best = header
        if wanted.is_header(best.names):
            break
    return best


def _by_shape(
    top: list[str], start: int, separators: str, least_width: int, wanted: Wanted, source: str
) -> Header | None:
    """Picks the separator that gives most rows one width. None if the numbers must be names."""
    # Commas come late, as they also mark decimals.
    candidates = separators if len(separators) == 1 else "\t;|," + SPACES
    readings = {separator: _rows(top, start, separator) for separator in candidates}

    def fitness(separator: str) -> tuple[bool, bool, bool, float]:
        rows = [row.names for row in readings[separator] if "".join(row.names).strip()]
        width = usual_width(rows)
        share = sum(len(row) == width for row in rows) / max(1, len(rows))
        parts_columns = width > 1 and (separator != wanted.item_separator or least_width > 1)
        is_likely = separator not in (SPACES, wanted.item_separator)
        return parts_columns, width >= least_width, is_likely, share if parts_columns else -width

    separator = max(candidates, key=fitness)
    if separator == "," and SPACES in candidates:
        _, is_wide, _, regular_share = fitness(SPACES)
        if is_wide and regular_share == 1:
            words = [word for row in readings[SPACES] for word in row.names if "," in word]
            firsts = [row.names[0] for row in readings[","] if "".join(row.names).strip()]
            if all(map(_DECIMAL_COMMA.fullmatch, words)):
                separator = SPACES
            elif firsts[2:] and all(text.split()[2:] and not text[0].isdigit() for text in firsts):
                warn(
                    f"{source} is split at its commas, into values such as {firsts[0]!r:.60}; if "
                    "spaces part its columns, start it with the line 'sep= ', or else with 'sep=,'"
                )
    rows = readings[separator]
    width = usual_width(row.names for row in rows)
    if width < least_width and wanted.header is not False:
        return None
    index = wanted.numbered_header([row.names for row in rows], source)
    numbers = [str(number) for number in range(1, width + 1)]
    return Header(numbers, separator, start, False) if index is None else rows[index]


def _rows(top: list[str], start: int, separator: str) -> list[Header]:
    rows = []
    while start < len(top):
        rows.append(_row_at(top, start, separator))
        start = rows[-1].line
    return rows


def _row_at(lines: list[str], index: int, separator: str) -> Header:
    if separator == SPACES:
        row = _row_at([spaces_to_tabs(lines[index].encode()).decode()], 0, "\t")
        return Header(row.names, SPACES, index + 1)
    # A name may hold a line break, but only if its quotes are sound: else it would swallow rows.
    for end, strict in ((len(lines), True), (index + 1, False)):
        for escape in (None, "\\") if strict and '\\"' in lines[index] else (None,):
            reader = csv.reader(
                lines[index:end],
                delimiter=separator,
                escapechar=None if escape == separator else escape,
                skipinitialspace=True,
                strict=strict,
            )
            with contextlib.suppress(csv.Error):
                return Header(next(reader), separator, index + reader.line_num)
    cells = lines[index].rstrip("\n").split(separator)  # longer than `csv` allows
    return Header([cell[:1000] for cell in cells], separator, index + 1)
