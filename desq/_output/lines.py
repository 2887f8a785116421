"""The output formats with one row per line."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterable, Sequence
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from desq._errors import DataError
from desq._kernels.results import LineWriter
from desq._output import columns
from desq._output.columns import Extras
from desq._output.labels import ARROW, JOIN
from desq._output.vocabulary import Spellings, Vocabulary
from desq._results import Patterns
from desq._warn import warn

if TYPE_CHECKING:
    from desq._output.kinds.kind import Numbers
    from desq._results.result import Result, Side

_BREAKS = "\t\n\r"
_ESCAPES = str.maketrans({"\t": r"\t", "\n": r"\n", "\r": r"\r"})
_UNESCAPED = {"t": "\t", "n": "\n", "r": "\r"}
_LIKE_AN_ESCAPE = re.compile(r"\\[tnr]")
_LIKE_A_JOIN = re.compile(r"(?<![^ ])&(?![^ ])")
_SIGNS = "-+=@－＋＝＠"
# One white-space character for each first byte that white space can have in UTF-8.
_SPACES = " \t\n\v\f\r\x1c\x1d\x1e\x1f\x85\u1680\u2000\u3000"
_FORMULA = re.compile(rf"[\t\r\n]|\s*[{_SIGNS}]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_CSV_MARKS = '",;' + _BREAKS
_JSON_MARKS = '"\\' + "".join(map(chr, range(32)))
_SPMF_MARKS = {"-1", "-2", "#SUP:"}
_SPMF_KEYS = {
    "support": "SUP",
    "confidence": "CONF",
    "lift": "LIFT",
    "other_support": "OTHER_SUP",
    "difference": "DIFF",
    "p_value": "P_VALUE",
    "uses": "SUP",
    "bits": "BITS",
}


def escape(name: str) -> str:
    """The name on one line, and in one field of a tab-separated one."""
    return name.translate(_ESCAPES)


def escape_fully(name: str) -> str:
    """Like `escape`, but also escapes what would read as an escape, an `&` or a rule's arrow."""
    return "\\" + ARROW if name == ARROW else escape(_escape_joins(name))


def unescape(text: str) -> str:
    """The inverse of `escape_fully`."""
    return re.sub(r"\\(.)", lambda found: _UNESCAPED.get(found[1], found[1]), text)


def is_formula(cell: str) -> bool:
    """Whether a spreadsheet might run this text."""
    return bool(_FORMULA.match(cell)) and not _NEGATIVE_NUMBER.fullmatch(cell)


def warn_of_formulas(cells: Iterable[str], noun: str) -> bool:
    """Warns of the first cell of a .tsv file that is a formula, and returns whether one is."""
    # Signs alone, such as the dashes of prose, are no formula to a spreadsheet.
    formula = next((cell for cell in cells if is_formula(cell) and cell.strip(_SIGNS + " ")), None)
    if formula is not None:
        warn(
            f"a spreadsheet would run the {noun} {formula[:80]!r} of this .tsv file as a formula; "
            "a .csv file keeps it text"
        )
    return formula is not None


def csv_cell(text: str) -> str:
    """The text as one cell, which a spreadsheet takes as text."""
    cell = f"'{text}" if is_formula(text) else text
    return '"' + cell.replace('"', '""') + '"' if set(_CSV_MARKS) & set(cell) else cell


class _Line:
    """The layout of all lines, built from left to right."""

    def __init__(self, result: Result[Any]) -> None:
        self.names = Vocabulary(result)
        self._result = result
        self._writer = LineWriter(self.names.ranks)

    def add(self, *fields: str | np.ndarray[Any, Any]) -> None:
        for field in fields:
            if isinstance(field, str):
                self._writer.add_literal(field)
            else:
                self._writer.add_numbers(field)

    def add_patterns(
        self,
        side: Side,
        spellings: Sequence[Spellings],
        between: str,
        join: str = JOIN,
        *,
        closing: str = "",
        width: int = 0,
    ) -> None:
        """`spellings` are one for all items, or for those alone, first and later in an element."""
        three = [*spellings] * (3 // len(spellings))
        self._writer.add_patterns(side.items, side.offsets, three, between, join, closing, width)

    def write(self, write: Callable[[bytes], object]) -> None:
        """Calls `write` with some whole lines at a time."""
        self.add("\n")
        self._writer.write(self._result._order(), write)


def write_tsv(
    result: Result[Any], stream: IO[bytes], extras: Extras, careful: bool = False
) -> None:
    """The numbers and then the elements. With `careful`, it warns of what may be misread."""
    line = _Line(result)
    is_plain = isinstance(result, Patterns) and not result._query.has_sets
    if is_plain:
        names = line.names.spelled(escape, _BREAKS)
    else:
        names = line.names.spelled(escape_fully, _BREAKS + "\\&", first=ARROW[0])
    if careful:
        _warn_of_misreading(line.names, is_plain)
    for numbers in _measures(result, extras).values():
        line.add(numbers, "\t")
    for number, side in enumerate(result._sides):
        if number:
            line.add(f"\t{ARROW}\t")
        line.add_patterns(side, [names], "\t")
    line.write(stream.write)


def write_csv(result: Result[Any], stream: IO[bytes], extras: Extras) -> None:
    """A header, and an element a cell. Short patterns are padded, so that all rows are as wide."""
    line = _Line(result)
    measures = _measures(result, extras)
    header = list(measures)
    for numbers in measures.values():
        line.add(numbers, ",")
    for number, (name, side) in enumerate(columns.sides(result).items()):
        offsets = columns.elements(side)[1] if side.has_sets else side.offsets
        width = int(np.diff(offsets).max(initial=1))
        header += [f"{name.removesuffix('s')}_{place}" for place in range(1, width + 1)]
        if number:
            line.add(",")
        spellings = _csv_spellings(line.names, side.has_sets)
        line.add_patterns(side, spellings, ",", closing='"', width=width)
    if line.names.text.max(initial=0) > 127:
        stream.write(codecs.BOM_UTF8)  # without it, Excel takes the text for a code page
    stream.write(f"{','.join(header)}\n".encode())
    line.write(stream.write)


def write_jsonl(result: Result[Any], stream: IO[bytes], extras: Extras) -> None:
    import json

    line = _Line(result)
    names = line.names.spelled(lambda name: json.dumps(name, ensure_ascii=False)[1:-1], _JSON_MARKS)
    names = names.wrapped(b'"', b'"', ~line.names.is_integer)
    opening = "{"
    for name, side in columns.sides(result).items():
        start, between, end = ("[[", "], [", "]]") if side.has_sets else ("[", ", ", "]")
        line.add(f'{opening}"{name}": {start}')
        line.add_patterns(side, [names], between, ", ")
        opening = f"{end}, "
    for name, numbers in _measures(result, extras).items():
        line.add(f'{opening}"{name}": ', numbers)
        opening = ", "
    line.add("}")
    if not extras.statistics:
        line.write(stream.write)
        return
    # JSON has no infinity. No item holds this text, since the quotes in an item are escaped.
    not_finite = re.compile(rb'(?<="odds_ratio": )(inf|nan)')
    line.write(lambda lines: stream.write(not_finite.sub(b"null", lines)))


def write_spmf(result: Result[Any], stream: IO[bytes]) -> None:
    line = _Line(result)
    has_sets = any(side.has_sets for side in result._sides)
    marks = _SPMF_MARKS if len(result._sides) == 1 else {*_SPMF_MARKS, "==>"}

    def spell(name: str) -> str:
        words = name.split()
        if not words or marks.intersection(words) or (has_sets and words != [name]):
            raise DataError(
                f"SPMF's form cannot hold the item {name!r}, which would read as "
                f"{'several items' if len(words) > 1 and has_sets else 'a separator'}; "
                "save as .tsv or .jsonl"
            )
        return escape(name)

    names = line.names.spelled(spell, _SPACES, first="-#=")
    for number, side in enumerate(result._sides):
        if number:
            line.add(" ==> ")
        line.add_patterns(side, [names], " -1 ", " ")
        line.add(" -1")
    for name, numbers in _measures(result, Extras()).items():
        line.add(f" #{_SPMF_KEYS[name]}: ", numbers)
    line.write(stream.write)


def _measures(result: Result[Any], extras: Extras) -> Numbers:
    return columns.plain_numbers(columns.measures(result, extras))


def _escape_joins(name: str) -> str:
    return _LIKE_A_JOIN.sub(r"\\&", name.replace("\\", "\\\\"))


def _warn_of_misreading(names: Vocabulary, is_plain: bool) -> None:
    warn_of_formulas((escape(name) for _, name in names.holding(first=_SIGNS + _SPACES)), "item")
    for _, name in names.holding("\\") if is_plain else ():
        if found := _LIKE_AN_ESCAPE.search(name):
            warn(
                f"the {found[0]} in the item {escape(name)[:80]} would be read from this .tsv file "
                "as an escape; a .jsonl or .parquet file holds it exactly"
            )
            break


def _csv_spellings(names: Vocabulary, has_sets: bool) -> list[Spellings]:
    """An element of several items is always in quotes."""

    def alone(name: str) -> str:
        return csv_cell(_escape_joins(name) if has_sets else name)

    def later(name: str) -> str:
        return _escape_joins(name).replace('"', '""')

    def first(name: str) -> str:
        return ("'" if _FORMULA.match(name) else "") + later(name)

    marks, starts = _CSV_MARKS + "\\&" * has_sets, _SIGNS + _SPACES
    if not has_sets:
        return [names.spelled(alone, marks, first=starts)]
    return [
        names.spelled(alone, marks, first=starts),
        names.spelled(first, marks, first=starts).wrapped(b'"', b""),
        names.spelled(later, marks),
    ]
