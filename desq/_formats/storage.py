"""The `.desq` file, as docs/file-format.md lays it down.

Checksums catch damage. The kernels trust what they are given, so every rule they rely on is
checked as well: a file with right checksums and wrong contents is refused too.
"""

from __future__ import annotations

import codecs
import mmap
import os
import struct
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Bytes, Offsets
from desq._atomic import atomic_write
from desq._errors import DataError
from desq._formats.raw.corpus import NumberedCorpus, Numbering, RawCorpus, total_weight
from desq._formats.raw.edges import NO_GID, row_numbers
from desq._formats.raw.texts import Texts
from desq._input import PathLike, Source
from desq._kernels.corpus.names import table_from_arrays

MAGIC = b"\x89DESQ\r\n\x1a"
VERSION = 1
BLOCK_BYTES = 1 << 24
SECTIONS = {
    "items": "<i4",
    "offsets": "<i8",
    "weights": "<i8",
    "name_text": "u1",
    "name_offsets": "<i8",
    "is_integer": "u1",
    "frequencies": "<i8",
    "parent_offsets": "<i8",
    "parent_ids": "<i4",
    "gids": "<i8",
    "id_text": "u1",
    "id_offsets": "<i8",
}

_ALIGNMENT = 8
_HEADER = struct.Struct(f"<8sI4x{len(SECTIONS)}Q")  # magic, version, the length of each section
_MAX_THREADS = 8

Sections = dict[str, NDArray[Any]]


def save(parts: NumberedCorpus, path: PathLike) -> None:
    with atomic_write(path) as stream:
        for piece in serialize(sections_of(parts)):
            stream.write(piece)


def to_bytes(parts: NumberedCorpus) -> bytes:
    return b"".join(serialize(sections_of(parts)))


def sections_of(parts: NumberedCorpus) -> Sections:
    raw, dictionary = parts.raw, parts.numbering
    ids = None if raw.sequence_ids is None else Texts.of(raw.sequence_ids)
    arrays = [
        raw.items,
        raw.offsets,
        raw.weights,
        *dictionary.table.arrays(),
        dictionary.frequencies,
        dictionary.parent_offsets,
        dictionary.parent_ids,
        dictionary.gids,
        *((None, None) if ids is None else (ids.text, ids.offsets)),
    ]
    return {
        name: np.ascontiguousarray([] if array is None else array, dtype)
        for (name, dtype), array in zip(SECTIONS.items(), arrays, strict=True)
    }


def serialize(sections: Sections) -> Iterator[bytes | memoryview]:
    header = _HEADER.pack(MAGIC, VERSION, *map(len, sections.values()))
    yield header
    checksums = [zlib.crc32(header)]
    for array in sections.values():
        for block in _blocks(array):
            checksums.append(zlib.crc32(block))
            yield block
        yield bytes(-array.nbytes % _ALIGNMENT)
    yield struct.pack(f"<{len(checksums)}I", *checksums)


def _blocks(array: NDArray[Any]) -> list[memoryview]:
    data = array.view(np.uint8).data
    return [data[start : start + BLOCK_BYTES] for start in range(0, len(data), BLOCK_BYTES)]


def load(source: Source) -> NumberedCorpus:
    if source.compression or not source.magic():  # an empty file cannot be mapped
        return parse(b"".join(source.chunks()), source.name)
    try:
        with source.path.open("rb") as stream:
            data = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    except OSError as error:
        raise DataError(f"cannot map {source.name} into memory: {error.strerror}") from None
    return parse(data, source.name)


def parse(data: bytes | mmap.mmap, name: str) -> NumberedCorpus:
    """Checks the bytes of a file, and returns arrays that view them."""
    if not data or not MAGIC.startswith(data[: len(MAGIC)]):
        raise DataError(f"{name} is not a .desq file: it does not start as one")
    version = int.from_bytes(data[len(MAGIC) : len(MAGIC) + 4], "little")
    if version > VERSION:
        raise DataError(
            f"{name} is damaged, or needs a newer desq: its format is version {version}, and "
            f"this desq reads up to version {VERSION}"
        )
    try:
        return _checked_parts(_verified_sections(data))
    except ValueError as error:
        raise DataError(f"{name} is damaged: {error}; save or convert it again") from None


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def _verified_sections(data: bytes | mmap.mmap) -> Sections:
    _require(len(data) >= _HEADER.size, "it is cut short")
    _, version, *lengths = _HEADER.unpack_from(data)
    _require(version == VERSION, f"there is no format version {version}")
    sections: Sections = {}
    blocks = [memoryview(data[: _HEADER.size])]
    start = _HEADER.size
    for (name, dtype), length in zip(SECTIONS.items(), lengths, strict=True):
        end = start + length * np.dtype(dtype).itemsize
        _require(end <= len(data), "it is cut short")
        stored = np.frombuffer(data, dtype, length, start)
        blocks += _blocks(stored)
        sections[name] = stored.astype(stored.dtype.newbyteorder("="), copy=False)
        start = end + -end % _ALIGNMENT
        _require(not any(data[end:start]), "its padding is not zero")
    size = start + 4 * len(blocks)
    _require(len(data) >= size, "it is cut short")
    _require(len(data) == size, "it is longer than its header says")
    expected = struct.unpack_from(f"<{len(blocks)}I", data, start)
    _require(tuple(_checksums(blocks)) == expected, "a checksum does not match")
    return sections


def _checksums(blocks: list[memoryview]) -> list[int]:
    if sum(map(len, blocks)) <= BLOCK_BYTES:
        return [zlib.crc32(block) for block in blocks]
    with ThreadPoolExecutor(min(os.cpu_count() or 1, _MAX_THREADS)) as pool:
        return list(pool.map(zlib.crc32, blocks))


def _checked_parts(sections: Sections) -> NumberedCorpus:
    items, offsets, weights = sections["items"], sections["offsets"], sections["weights"]
    _check_offsets(offsets, len(items), "sequences")
    sequence_count = len(offsets) - 1
    _require(len(weights) in (0, sequence_count), "weights and sequences differ in number")
    _require(weights.min(initial=0) >= 0, "a weight is negative")
    given_weights = weights if len(weights) else None
    dictionary = _checked_dictionary(sections, total_weight(given_weights, sequence_count))
    if len(items):  # as unsigned numbers, negative ids are too large
        _require(items.view(np.uint32).max() < len(dictionary.table), "an item has no name")
    ids = None
    if len(sections["id_offsets"]):
        ids = _checked_texts(sections["id_text"], sections["id_offsets"], "sequence ids")
        _require(len(ids) == sequence_count, "ids and sequences differ in number")
    return NumberedCorpus(
        RawCorpus(dictionary.table, items, offsets, given_weights, ids), dictionary
    )


def _checked_dictionary(sections: Sections, total: int) -> Numbering:
    names = _checked_texts(sections["name_text"], sections["name_offsets"], "names")
    frequencies, gids = sections["frequencies"], sections["gids"]
    offsets, parents = sections["parent_offsets"], sections["parent_ids"]
    lengths = [len(sections["is_integer"]), len(frequencies), len(offsets) - 1]
    _require(
        lengths == [len(names)] * 3 and len(gids) in (0, len(names)),
        "the parts of its dictionary differ in length",
    )
    _require(
        (frequencies[1:] <= frequencies[:-1]).all()
        and 0 <= frequencies.min(initial=0) <= frequencies.max(initial=0) <= total,
        "its frequencies are out of order or range",
    )
    _check_offsets(offsets, len(parents), "parents")
    children = row_numbers(offsets)
    _require(((parents >= 0) & (parents < children)).all(), "a parent does not precede its child")
    _require(
        ((children[1:] > children[:-1]) | (parents[1:] > parents[:-1])).all(),
        "an item's parents do not ascend",
    )
    given_gids = np.sort(gids[gids != NO_GID])
    _require((np.diff(given_gids, prepend=NO_GID) > 0).all(), "a gid is negative or repeated")
    table = table_from_arrays(names.text, names.offsets, sections["is_integer"])
    return Numbering(table, frequencies, offsets, parents, gids if len(gids) else None)


def _check_offsets(offsets: Offsets, end: int, what: str) -> None:
    _require(
        len(offsets)
        and offsets[0] == 0
        and offsets[-1] == end
        and (offsets[1:] >= offsets[:-1]).all(),
        f"the offsets of its {what} are out of order",
    )


def _checked_texts(text: Bytes, offsets: Offsets, what: str) -> Texts:
    _check_offsets(offsets, len(text), what)
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for block in _blocks(text):
            decoder.decode(block)
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        raise ValueError(f"its {what} are not UTF-8") from None
    first_bytes = text[offsets[offsets < len(text)]]
    _require((first_bytes & 0xC0 != 0x80).all(), f"one of its {what} starts within a character")
    return Texts(text, offsets)
