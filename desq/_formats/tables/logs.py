"""Web servers' logs as tables: the common and combined formats, and W3C's extended one."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._errors import ArgumentError
from desq._formats.tables.columns import Wanted
from desq._formats.tables.quotes import spaces_to_tabs
from desq._formats.tables.rows import BadRows, Column, Mask, Rows, to_mask
from desq._input import Source
from desq._input.text import count_lines

_OF_REQUEST = ("method", "path", "query")
_COLUMNS = ("host", "user", "time", *_OF_REQUEST, "status", "size", "referrer", "agent")
_QUOTED = r"(?:[^\\]|\\.)*?"  # Servers escape a quote with a backslash, but old ones did not.
_COMMON = (
    r"^\s*(?:[^\s:]+:\d+ )?"  # Apache's vhost_combined starts with the site and its port.
    r"(?P<host>\S+) [^\s.:]+ (?P<user>[^[]+) \[(?P<time>[^]]+)\] "
    rf'"(?P<request>{_QUOTED})" (?P<status>\d{{3}}|-) (?P<size>\d+|-)'
)
_COMBINED = rf'{_COMMON}(?: "(?P<referrer>{_QUOTED})" "(?P<agent>{_QUOTED})")?'
_REQUEST = r"^(?P<method>[A-Z_-]+) +(?P<path>[^?]+?)(?:\?(?P<query>.*?))?(?: +HTTP/\S*)? *$"
_FIELDS = re.compile(rb"\n#Fields:(.*)", re.IGNORECASE)


def read_log(source: Source, wanted: Wanted, bad_rows: BadRows) -> Iterator[Rows]:
    """A `#Fields:` line names the columns below it. A server writes a new one when it restarts."""
    fields: list[str] = []
    for block in source.blocks():
        line = block.first_line - 1
        # Each part starts with the end of the line before it.
        for index, part in enumerate(_FIELDS.split(b"\n" + block.data[:-1])):
            if index % 2:
                fields, line = part.decode().split(), line + 1
                continue
            lines, numbers = _entries(part, line, bool(fields))
            if len(lines):
                yield _rows(lines, numbers, fields, source.name, wanted, bad_rows)
            line += count_lines(part)


def _entries(part: bytes, first_line: int, is_w3c: bool) -> tuple[Column, np.ndarray]:
    """The lines that are neither blank nor comments, and their numbers."""
    if is_w3c and b"\t" not in part:  # Where tabs part the fields, these may hold spaces.
        part = spaces_to_tabs(part + b"\n")
    lines = pc.split_pattern(pa.array([part], pa.large_string()), "\n").values
    is_entry = to_mask(pc.match_substring_regex(lines, r"^\s*[^\s#]"))
    return lines.filter(is_entry), first_line + np.flatnonzero(is_entry)


def _rows(
    lines: Column, numbers: np.ndarray, fields: list[str], name: str, wanted: Wanted, bad: BadRows
) -> Rows:
    header = fields or _COLUMNS
    indices = wanted.find(header, name, "A line is a request")
    orders = [header[i] for i, role in zip(indices, wanted.roles, strict=True) if role == "order"]
    if orders == ["time"] and "date" in fields:
        advice = "give order=['date', 'time'] (--order date,time)"
        raise ArgumentError(f"in {name}, 'time' is only the time of day; {advice}")
    if fields:
        columns, is_good = _extended(lines, len(fields), indices)
        fault = f"does not have the {len(fields)} values that #Fields names"
    else:
        columns, is_good = _common(lines, [header[index] for index in indices])
        fault = "is not in the common or combined log format, and no #Fields line is above it"
    if count := int((~is_good).sum()):
        row = int(is_good.argmin())
        first = f"{name}, line {numbers[row]}: {lines[row].as_py()!r:.80} {fault}"
        bad.add(count, first, are_most=count > max(1, len(lines) // 2))
    # A dash means a missing value, except in an id of several columns, such as host and agent.
    keeps_dash = "sequence" if wanted.roles.count("sequence") > 1 else None
    columns = [
        column if role == keeps_dash else pc.if_else(pc.equal(column, "-"), "", column)
        for column, role in zip(columns, wanted.roles, strict=True)
    ]
    return Rows(columns, f"{name}, line", numbers[is_good])


def _common(lines: Column, names: list[str]) -> tuple[list[Column], Mask]:
    pattern = _COMBINED if {"referrer", "agent"} & set(names) else _COMMON  # which is faster
    entries = pc.extract_regex(lines, pattern + r"(?:\s|$)")
    is_good = to_mask(pc.is_valid(entries))
    entries = entries.filter(is_good)
    request = pc.extract_regex(entries.field("request"), _REQUEST)
    columns = []
    for name in names:
        column = pc.struct_field(request if name in _OF_REQUEST else entries, name)
        if name == "size":  # Apache writes a dash for no bytes.
            column = pc.replace_substring(column, "-", "0")
        columns.append(pc.fill_null(column, ""))
    return columns, is_good


def _extended(lines: Column, width: int, indices: list[int]) -> tuple[list[Column], Mask]:
    rows = pc.split_pattern(lines, "\t")
    is_good = to_mask(pc.equal(pc.list_value_length(rows), width))
    rows = rows.filter(is_good)
    columns = [pc.utf8_trim_whitespace(pc.list_element(rows, index)) for index in indices]
    # A string may be in quotes, and then has its own quotes doubled.
    unquoted = (pc.replace_substring_regex(column, '^"(.*)"$', r"\1") for column in columns)
    return [pc.replace_substring(column, '""', '"') for column in unquoted], is_good
