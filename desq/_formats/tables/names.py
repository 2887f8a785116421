"""A column of ids or items as integer codes. Python never sees a row."""

from __future__ import annotations

import unicodedata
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

    def values(self) -> list[str] | list[int]:
        texts: list[str] = self.texts.to_pylist()
        return list(map(int, texts)) if self.are_integers else texts


class NameColumn:
    """Collects the pieces of one column, each of which is encoded as it comes to save memory."""

    def __init__(self, name: str) -> None:
        self._name = name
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
        if str(chunk.type) == "string_view":
            chunk = chunk.cast(pa.large_string())
        if isinstance(chunk.type, pa.BaseExtensionType):  # such as a UUID
            chunk = pa.array([None if value is None else str(value) for value in chunk.to_pylist()])
        encoded = chunk.dictionary_encode()
        values = encoded.dictionary
        if pa.types.is_floating(values.type):
            values = _whole_if_possible(values)
        if values.null_count < len(values):
            self._are_integers &= pa.types.is_integer(values.type)
            self._are_booleans &= pa.types.is_boolean(values.type)
        texts = pc.fill_null(values.cast(pa.large_string()), "")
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


def _whole_if_possible(floats: Column) -> Column:
    """pandas turns a column of integers into floats as soon as one is missing."""
    floats = pc.if_else(pc.is_nan(floats), None, floats)
    try:
        return floats.cast(pa.int64())
    except pa.ArrowInvalid:
        return floats


def renumbered(column: Coded) -> Coded:
    """The column, which lacks no value, with just the texts in use, in the order they appear."""
    encoded = pa.array(column.codes).dictionary_encode()
    texts = column.texts.take(encoded.dictionary)
    return column._replace(codes=np.asarray(encoded.indices), texts=texts)
