"""JSON and JSON Lines whose objects, or else arrays, are the rows of a table."""

from __future__ import annotations

import contextlib
import csv
import dataclasses
import io
import itertools
import json
import re
import unicodedata
from collections.abc import Generator, Iterable, Iterator
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from desq._errors import DataError
from desq._formats.raw.runs import offsets_of
from desq._formats.tables.columns import Wanted
from desq._formats.tables.rows import Column, Rows, as_baskets, mixed_cells
from desq._formats.text.json_text import SUFFIXES, Scanner, each_array
from desq._input import Source
from desq._warn import warn

_ROWS_FOR_KEYS = 1000
_DEEPEST_KEY = 8
_BATCH_ROWS = 1 << 16
_DIGITS_IN_ANY_FLOAT = 15
_DECIMAL_COMMA = re.compile(r"\s*[-+]?[\d.]*,(\d{1,2}|\d{4,})\s*")

_Path = tuple[str, ...]  # the keys that lead to a value


class _Integer(str):
    """A number is kept as it is written."""


class _Fraction(str):
    pass


_DECODER = json.JSONDecoder(
    parse_int=_Integer, parse_float=_Fraction, parse_constant=lambda _: None
)
# In a kept column, Infinity is a value.
_DECODER_OF_INFINITY = json.JSONDecoder(
    parse_int=_Integer,
    parse_float=_Fraction,
    parse_constant=lambda word: None if word == "NaN" else float(word),
)


def read_objects(source: Source, wanted: Wanted) -> Iterator[Rows]:
    """The columns are the keys of the first rows. `user.id` is a key within a key."""
    is_array = source.head().lstrip().startswith("[")
    scanner = Scanner(source, _DECODER_OF_INFINITY if "columns" in wanted.roles else _DECODER)
    values = scanner.elements() if is_array else scanner.values()
    rows = scanner.only(values, dict, "expected an object, as each row of this table is")
    start = list(itertools.islice(rows, _ROWS_FOR_KEYS))
    if len(start) == 1 and not is_array and (inner := _unwrapped(start[0], wanted)) is not None:
        start, is_array = inner, True
    paths = _paths(start[:_ROWS_FOR_KEYS])
    paths = [paths[index] for index in wanted.find(list(map(".".join, paths)), source.name)]
    if len(start) == 1 and not is_array and wanted.roles == ["item"]:
        _warn_of_wrapper(source, _values(start, paths[0])[0])
    is_long = not is_array and len(start) == _ROWS_FOR_KEYS
    if (done := (yield from _by_arrow(source, paths, start)) if is_long else 0) is None:
        return
    rest = itertools.islice(itertools.chain(start, rows), done, None)
    while batch := list(itertools.islice(rest, _BATCH_ROWS)):
        run = Rows([], f"{source.name}, object", range(done + 1, done + len(batch) + 1))
        for role, path in zip(wanted.roles, paths, strict=True):
            run.columns.append(_column(_values(batch, path), role, ".".join(path), run))
        done += len(batch)
        yield run


def arrays_as_csv(source: Source, wanted: Wanted) -> Iterator[bytes]:
    """A line that names the separator, and then a row for each array. A list stays JSON."""

    def cell(value: Any) -> Any:
        return value if value is None or isinstance(value, str) else json.dumps(value)

    yield b"sep=,\n"
    arrays = each_array(
        source, Scanner(source, json.JSONDecoder(parse_int=str, parse_float=_Fraction))
    )
    spellings: dict[int, dict[type, Any]] | None = None
    while batch := list(itertools.islice(arrays, _BATCH_ROWS)):
        if spellings is None:
            spellings = {index: {} for index in _numeric_columns(batch[0], wanted)}
        for index, seen in spellings.items():
            _check_marks((row[index] for row in batch if index < len(row)), seen, source)
            if wanted.decimal == "," and _Fraction in seen:
                raise DataError(
                    f"{source.name} holds the number {seen[_Fraction]}, whose point marks "
                    "decimals. Leave out decimal=',' (--decimal)."
                )
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_ALL)
        try:
            writer.writerows(map(cell, row) for row in batch)
            yield unicodedata.normalize("NFC", text.getvalue()).encode()
        except (csv.Error, UnicodeError, RecursionError):
            raise DataError(f"{source.name} has a value that is not valid text") from None


def _numeric_columns(first_row: list[Any], wanted: Wanted) -> list[int]:
    """The columns whose cells may be read as numbers. The reader reports a missing one."""
    with contextlib.suppress(DataError):
        own = dataclasses.replace(wanted)
        indices = own.find(list(map(str, first_row)), "")
        pairs = zip(indices, own.roles, strict=True)
        return [index for index, role in pairs if role in ("order", "weight", "columns")]
    return []


def _check_marks(cells: Iterable[Any], seen: dict[type, Any], source: Source) -> None:
    """Once all cells are text, a decimal comma in one of them would turn 1.125 into 1125."""
    for cell in cells:
        if type(cell) is _Fraction or (type(cell) is str and _DECIMAL_COMMA.fullmatch(cell)):
            seen.setdefault(type(cell), cell)
    if len(seen) > 1:
        raise DataError(
            f"{source.name}: one column holds the number {seen[_Fraction]} and the text "
            f"{seen[str]!r}, so decimal points and commas are mixed. Write them one way."
        )


def _warn_of_wrapper(source: Source, value: Any) -> None:
    if _is_list_of(value, list) and source.suffix not in SUFFIXES[1:]:
        warn(
            f"{source.name} is one object, so its array is read as one sequence of baskets; if it "
            "holds all sequences, pass that array to desq.Corpus, or save it alone"
        )


def _unwrapped(only: dict[str, Any], wanted: Wanted) -> list[dict[str, Any]] | None:
    """The rows of `{"events": [...]}`, and of the other layouts that pandas writes."""
    values = list(only.values())
    if values and all(type(value) is dict and value for value in values):
        keys = dict.fromkeys(key for value in values for key in value)
        if wanted.is_header(list(only)):  # by column, and then by row
            return [{name: column.get(key) for name, column in only.items()} for key in keys]
        if wanted.is_header(list(keys)):
            return values
    are_columns = all(type(value) is list and len(value) == len(values[0]) for value in values)
    if are_columns and "sequence" in wanted.roles and wanted.is_header(list(only)):
        return [dict(zip(only, row, strict=True)) for row in zip(*values, strict=True)] or None
    if _has_columns([only], wanted):
        return None
    names, data = only.get("columns"), only.get("data")
    if _is_list_of(names, str) and _is_list_of(data, list):
        return [dict(zip(only["columns"], row, strict=False)) for row in only["data"]]
    tables = [value for value in values if _is_list_of(value, dict)]
    tables = [table for table in tables if _has_columns(table, wanted)] or tables
    return tables[0] if len(tables) == 1 else None


def _has_columns(rows: list[Any], wanted: Wanted) -> bool:
    return wanted.is_header(list(map(".".join, _paths(rows[:_ROWS_FOR_KEYS]))))


def _is_list_of(value: Any, kind: type) -> bool:
    return type(value) is list and bool(value) and all(isinstance(each, kind) for each in value)


def _paths(rows: list[dict[str, Any]], above: _Path = ()) -> list[_Path]:
    inner: dict[str, list[dict[str, Any]]] = {}
    for row in rows:
        for key, value in row.items():
            objects = inner.setdefault(key, [])
            if type(value) is dict:
                objects.append(value)
    paths = []
    for key, objects in inner.items():
        below = _paths(objects, (*above, key)) if len(above) + 1 < _DEEPEST_KEY else []
        paths += below or [(*above, key)]
    return paths


def _values(rows: list[Any], path: _Path) -> list[Any]:
    for key in path:
        rows = [row.get(key) if type(row) is dict else None for row in rows]
    return rows


def _column(values: list[Any], role: str, name: str, run: Rows) -> Column:
    kinds = set(map(type, values))
    if role != "columns" and float in kinds:
        values = [None if type(value) is float else value for value in values]
    if role == "columns" and list in kinds and kinds <= {list, type(None)}:
        lengths = np.array([len(row or ()) for row in values])
        entries = [entry for row in values for entry in row or ()]
        places = run._replace(numbers=np.repeat(run.numbers, lengths))
        if list not in map(type, entries):
            flat = _column(entries, role, name, places)
            return pa.LargeListArray.from_arrays(offsets_of(lengths), flat)
    # As text, 1.234 might be 1234, and 7.0 would differ from 7.
    if role == "columns" and kinds & {_Fraction, float} and all(map(_fits_a_float, values)):
        return pa.array([value and float(value) for value in values], pa.float64())
    if role in ("order", "weight") and _Fraction in kinds:  # 1.2340 cannot be read as 1234
        values = [v + "0" if type(v) is _Fraction and v[-4:-3] == "." else v for v in values]
    kind = pa.large_string()
    if list in kinds and role == "item":
        values = [value if value is None or type(value) is list else [value] for value in values]
        kind = pa.large_list(kind)
        if any(list in map(type, row) for row in values if row):
            values = [row and as_baskets(row) for row in values]
            kind = pa.large_list(kind)
    elif bool in kinds:
        values = [str(value).lower() if type(value) is bool else value for value in values]
    try:
        column = pa.array(values, kind)
    except (pa.ArrowException, UnicodeError):
        for row, value in enumerate(values):  # Arrow does not say which it refuses.
            with contextlib.suppress(pa.ArrowException, UnicodeError):
                pa.array([value], kind)
                continue
            more = ", or an array of these or of baskets" if role == "item" else ""
            reason = f"{name!r} must hold valid text or a number{more}"
            raise DataError(f"{run.place(row)}: {reason}") from None
        raise
    if role == "columns" and _Fraction in kinds:
        return mixed_cells(column, list(map(_is_fraction, values)))
    return column


def _is_fraction(value: Any) -> bool:
    """With a huge exponent, it stays a text."""
    return type(value) is _Fraction and len(value.lower().partition("e")[2].lstrip("+-")) <= 3


def _fits_a_float(value: Any) -> bool:
    if type(value) not in (_Integer, _Fraction):
        return value is None or type(value) is float
    if len(value) <= _DIGITS_IN_ANY_FLOAT and "e" not in value.lower():
        return True
    with contextlib.suppress(InvalidOperation):  # Its exponent may be too large.
        return Decimal(repr(float(value))) == Decimal(value)
    return False


def _by_arrow(
    source: Source, paths: list[_Path], start: list[Any]
) -> Generator[Rows, None, int | None]:
    """Lines of objects whose values are texts or integers throughout.

    Returns the number of rows read if it stops early.
    """
    tree: dict[str, Any] = {}
    for path in paths:
        kinds = set(map(type, _values(start, path))) - {type(None)}
        if kinds not in ({str}, {_Integer}):
            return 0
        node = tree
        for key in path[:-1]:
            node = node.setdefault(key, {})
        node[path[-1]] = pa.string() if str in kinds else pa.int64()
    done = 0
    for block in source.blocks():
        if block.data.isspace():
            continue
        # Arrow takes a bare null for a row, and some versions crash on it.
        data = b"\n" + block.data
        count = data.count(b"\n{")
        if count != block.data.count(b"\n") and count != sum(
            map(bool, map(bytes.strip, data.split(b"\n")))
        ):
            return done
        try:
            table = pyarrow.json.read_json(
                pa.BufferReader(block.data),
                pyarrow.json.ReadOptions(use_threads=False, block_size=len(data)),
                pyarrow.json.ParseOptions(pa.schema(_fields(tree)), False, "ignore"),
            )
            table.validate(full=True)
            columns = [pc.struct_field(table[key], rest).cast(pa.string()) for key, *rest in paths]
        except (pa.ArrowException, UnicodeError):
            return done
        yield Rows(columns, f"{source.name}, object", range(done + 1, done + len(table) + 1))
        done += len(table)
    return None


def _fields(tree: dict[str, Any]) -> list[tuple[str, Any]]:
    return [(k, pa.struct(_fields(v)) if isinstance(v, dict) else v) for k, v in tree.items()]
