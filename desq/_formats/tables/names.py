"""A column of ids or items as integer codes, with no Python loop over the rows."""

from __future__ import annotations

import contextlib
import unicodedata
import uuid
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._arrays import Ids
from desq._errors import DataError
from desq._formats.tables.rows import Column, chunks_of, to_mask

MISSING = -1


class Coded(NamedTuple):
    """Row `i` holds `texts[codes[i]]`, or nothing if its code is MISSING."""

    codes: Ids
    texts: Column
    are_integers: bool
    are_booleans: bool

    def text_of(self, row: int) -> str:
        return str(self.texts[self.codes[row]].as_py())

    def values(self) -> list[str] | list[int]:
        texts: list[str] = self.texts.to_pylist()
        return list(map(int, texts)) if self.are_integers else texts


class NameColumn:
    """Collects the pieces of one column, each of which is encoded as it comes to save memory."""

    def __init__(self, name: str, without_zone: bool = False) -> None:
        self._name = name
        # Arrow needs a database of zones, which Windows lacks, to write a zoned time as text.
        self._without_zone = without_zone
        self._pieces: list[Column] = []
        self._are_integers = self._are_booleans = True

    def add(self, column: Column, from_file: bool) -> None:
        for chunk in chunks_of(column):
            try:
                self._pieces.append(self._encode(chunk, from_file))
            except pa.ArrowException:
                raise DataError(
                    f"column {self._name!r} must hold text or numbers, not {chunk.type}"
                ) from None

    def _encode(self, chunk: Column, from_file: bool) -> Column:
        if str(chunk.type) in ("string_view", "binary_view"):
            chunk = chunk.cast(
                pa.large_binary() if "binary" in str(chunk.type) else pa.large_string()
            )
        if pa.types.is_timestamp(chunk.type) and chunk.type.tz and self._without_zone:
            chunk = chunk.cast(pa.timestamp(chunk.type.unit))
        if isinstance(chunk.type, pa.BaseExtensionType):  # such as a UUID
            chunk = pa.array([None if value is None else str(value) for value in chunk.to_pylist()])
        encoded = chunk.dictionary_encode()
        values = whole_if_possible(encoded.dictionary)
        if values.null_count < len(values):
            self._are_integers &= pa.types.is_integer(values.type)
            self._are_booleans &= pa.types.is_boolean(values.type)
        texts = pc.fill_null(_as_texts(values), "")
        if from_file and not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
            composed = [unicodedata.normalize("NFC", text) for text in texts.to_pylist()]
            texts = pa.array(composed, pa.large_string())
        return pa.DictionaryArray.from_arrays(encoded.indices.cast(pa.int32()), texts)

    def finish(self) -> Coded:
        """Codes that are equal where the texts are. Empty text is missing."""
        pieces, self._pieces = self._pieces, []
        every_text = pa.chunked_array([piece.dictionary for piece in pieces], pa.large_string())
        merged = every_text.combine_chunks().dictionary_encode()
        code_of = np.where(to_mask(pc.equal(every_text, "")), MISSING, np.asarray(merged.indices))
        codes = np.empty(sum(map(len, pieces)), np.int32)
        row = first = 0
        for piece in pieces:
            # The last entry serves the nulls.
            own_codes = np.append(code_of[first : first + len(piece.dictionary)], MISSING)
            codes[row : row + len(piece)] = own_codes[np.asarray(pc.fill_null(piece.indices, -1))]
            row, first = row + len(piece), first + len(piece.dictionary)
        return Coded(codes, merged.dictionary, self._are_integers, self._are_booleans)


def _as_texts(values: Column) -> Column:
    if "binary" not in str(values.type) or pa.types.is_nested(values.type):
        return values.cast(pa.large_string())
    return pa.array([value and _of_bytes(value) for value in values.to_pylist()], pa.large_string())


def _of_bytes(value: bytes) -> str:
    """Decodes bytes as text if possible, and otherwise as a UUID or hexadecimal digits."""
    try:
        text = value.decode()
    except UnicodeDecodeError:
        return str(uuid.UUID(bytes=value)) if len(value) == 16 else value.hex()
    return str(uuid.UUID(bytes=value)) if len(value) == 16 and "\0" in text else text


def whole_if_possible(column: Column) -> Column:
    """pandas turns a column of integers into floats as soon as one is missing."""
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
        with contextlib.suppress(pa.ArrowInvalid):
            return column.cast(pa.int64())
    return column


def combined(columns: list[Coded]) -> Coded:
    """A code for each combination of values, named `a, b`. It is missing if any of them is."""
    if len(columns) == 1:
        return columns[0]
    codes = columns[0].codes
    for column in columns[1:]:
        pairs = codes.astype(np.int64) * (len(column.texts) + 1) + column.codes + 1
        codes = np.asarray(pa.array(pairs).dictionary_encode().indices)
    rows = np.zeros(int(codes.max(initial=-1)) + 1, np.int64)
    rows[codes] = np.arange(len(codes))
    parts = [c.texts.take(pa.array(c.codes[rows], mask=c.codes[rows] < 0)) for c in columns]
    texts = pc.binary_join_element_wise(*parts, pa.scalar(", ", pa.large_string()))
    is_missing = to_mask(pc.is_null(texts))[codes]
    return Coded(np.where(is_missing, MISSING, codes), pc.fill_null(texts, ""), False, False)


def renumbered(column: Coded) -> Coded:
    """The column, which lacks no value, with just the texts in use, in the order they appear."""
    count = len(column.codes)
    first_rows = np.full(len(column.texts), count)
    np.minimum.at(first_rows, column.codes, np.arange(count))
    used = np.argsort(first_rows)[: np.count_nonzero(first_rows < count)]
    new_codes = np.empty(len(column.texts), np.int32)
    new_codes[used] = np.arange(len(used))
    texts = column.texts.take(used)
    return column._replace(codes=new_codes[column.codes], texts=texts)
