"""The fields of CoNLL-U that are kept as columns."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from desq._errors import DataError
from desq._formats.columns.typed import of_texts
from desq._formats.columns.written import of_cells
from desq._formats.raw.columns import KeptColumns, Values
from desq._formats.tables.names import NameColumn
from desq._formats.tables.options import TableOptions
from desq._formats.tables.rows import Column
from desq._input import Source

_WORD = r"^\d+[^\t.-]*\t"  # Ranges and empty nodes are not words.
_NUMBERS = ("ID", "HEAD")
_MAY_BE_AN_UNDERSCORE = ("FORM", "LEMMA")


class KeptFields:
    """Collects the fields of each word, from lines that are known to be well formed."""

    def __init__(self, names: Sequence[str], source: Source) -> None:
        self._source = source
        listed = (part.strip() for name in names for part in name.split(","))
        self._cells = {name: NameColumn(name) for name in listed}

    def add_block(self, data: bytes, fields: list[str]) -> None:
        lines = pc.split_pattern(pa.array([data], pa.large_string()), "\n").values
        lines = pc.utf8_trim_whitespace(lines)
        words = pc.split_pattern(lines.filter(pc.match_substring_regex(lines, _WORD)), "\t")
        for name in self._cells if len(words) else ():
            self._add(name, pc.list_element(words, fields.index(self._field(name, fields))))

    def add_words(self, lines: list[dict[str, str]]) -> None:
        words = [line for line in lines if not set(line.get("ID", "")) & set("-.")]
        for name in self._cells:
            cells = [word[self._field(name, word)] for word in words]
            self._add(name, pa.array(cells, pa.large_string()))

    def finish(self, word_count: int) -> KeptColumns:
        columns: dict[str, Values] = {}
        for name, cells in self._cells.items():
            codes, texts, *_ = cells.finish()
            if len(codes) != word_count:
                raise DataError(f"{self._source.name} has odd characters before a word's number")
            if name.upper() in _NUMBERS:
                columns[name] = of_cells(codes, texts, name, TableOptions())
            else:
                columns[name] = of_texts(codes, texts)
        return columns

    def _field(self, name: str, fields: Collection[str]) -> str:
        if name.upper() not in fields:
            raise DataError(
                f"{self._source.name} has no field {name!r} (columns). Its fields are "
                f"{', '.join(repr(field.lower()) for field in fields)}."
            )
        return name.upper()

    def _add(self, name: str, cells: Column) -> None:
        cells = pc.utf8_trim_whitespace(cells)
        if name.upper() not in _MAY_BE_AN_UNDERSCORE:
            cells = pc.if_else(pc.equal(cells, "_"), pa.scalar("", cells.type), cells)
        self._cells[name].add(cells, True)
