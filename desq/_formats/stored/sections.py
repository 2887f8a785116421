"""The bytes of a `.desq` file: a header, arrays, and checksums that catch damage."""

from __future__ import annotations

import codecs
import mmap
import os
import struct
import zlib
from collections.abc import Iterator
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Bytes, Offsets
from desq._background import Background
from desq._errors import DataError
from desq._formats.raw.texts import Texts

MAGIC = b"\x89DESQ\r\n\x1a"
VERSION = 3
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
    "baskets": "<i8",
    "ticks": "<i8",
    "time_scale": "<i8",
    "label_codes": "<i4",
    "label_type": "u1",
    "label_text": "u1",
    "label_offsets": "<i8",
    "level_text": "u1",
    "level_offsets": "<i8",
    "member_offsets": "<i8",
    "member_ids": "<i4",
    "order_text": "u1",
    "column_text": "u1",
    "column_offsets": "<i8",
    "column_forms": "<i8",
    "column_cells": "u1",
    "value_text": "u1",
    "value_offsets": "<i8",
}

ALIGNMENT = 8
_SECTION_COUNTS = {1: 12, 2: 23, 3: len(SECTIONS)}  # each version adds sections at the end
# The magic, the version, and the length of each section.
_HEADERS = {version: struct.Struct(f"<8sI4x{n}Q") for version, n in _SECTION_COUNTS.items()}
_MAX_THREADS = 8

Contents = bytes | memoryview | mmap.mmap
Sections = dict[str, NDArray[Any]]


def serialize(sections: Sections) -> Iterator[bytes | memoryview]:
    header = _HEADERS[VERSION].pack(MAGIC, VERSION, *map(len, sections.values()))
    yield header
    checksums = [zlib.crc32(header)]
    for array in sections.values():
        for block in blocks_of(array):
            checksums.append(zlib.crc32(block))
            yield block
        yield bytes(-array.nbytes % ALIGNMENT)
    yield struct.pack(f"<{len(checksums)}I", *checksums)


def blocks_of(array: NDArray[Any]) -> list[memoryview]:
    data = array.view(np.uint8).data
    return [data[start : start + BLOCK_BYTES] for start in range(0, len(data), BLOCK_BYTES)]


def checked_version(data: Contents, name: str) -> int:
    if not data or not MAGIC.startswith(data[: len(MAGIC)]):
        raise DataError(f"{name} is not a .desq file: it does not start as one")
    version = int.from_bytes(data[len(MAGIC) : len(MAGIC) + 4], "little")
    if version > VERSION:
        raise DataError(
            f"{name} is damaged, or needs a newer desq: its format is version {version}, and "
            f"this desq reads up to version {VERSION}"
        )
    return version


def require(condition: object, complaint: str) -> None:
    if not condition:
        raise ValueError(complaint)


def verified_sections(data: Contents, version: int) -> Sections:
    """Arrays that view the bytes, or a ValueError. Sections of later versions are empty."""
    header = _HEADERS.get(version, _HEADERS[1])
    require(len(data) >= header.size, "it is cut short")
    require(version in _HEADERS, f"there is no format version {version}")
    _, _, *lengths = header.unpack_from(data)
    sections: Sections = {name: np.empty(0, dtype[-2:]) for name, dtype in SECTIONS.items()}
    blocks = [memoryview(data[: header.size])]
    start = header.size
    for (name, dtype), length in zip(SECTIONS.items(), lengths, strict=False):
        end = start + length * np.dtype(dtype).itemsize
        require(end <= len(data), "it is cut short")
        stored = np.frombuffer(data, dtype, length, start)
        blocks += blocks_of(stored)
        sections[name] = stored.astype(stored.dtype.newbyteorder("="), copy=False)
        start = end + -end % ALIGNMENT
        require(not any(data[end:start]), "its padding is not zero")
    size = start + 4 * len(blocks)
    require(len(data) >= size, "it is cut short")
    require(len(data) == size, "it is longer than its header says")
    expected = struct.unpack_from(f"<{len(blocks)}I", data, start)
    require(tuple(_checksums(blocks)) == expected, "a checksum does not match")
    return sections


def _checksums(blocks: list[memoryview]) -> list[int]:
    if sum(map(len, blocks)) <= BLOCK_BYTES:
        return list(map(zlib.crc32, blocks))
    threads = min(os.cpu_count() or 1, _MAX_THREADS)
    cuts = [len(blocks) * thread // threads for thread in range(threads + 1)]
    shares = (map(zlib.crc32, blocks[start:stop]) for start, stop in pairwise(cuts))
    jobs = [Background[list[int]](partial(list, share)) for share in shares]
    return [checksum for job in jobs for checksum in job.result()]


def check_offsets(offsets: Offsets, end: int, what: str) -> None:
    require(
        len(offsets)
        and offsets[0] == 0
        and offsets[-1] == end
        and (offsets[1:] >= offsets[:-1]).all(),
        f"the offsets of its {what} are out of order",
    )


def checked_texts(text: Bytes, offsets: Offsets, what: str) -> Texts:
    check_offsets(offsets, len(text), what)
    try:
        for _ in codecs.iterdecode(map(bytes, blocks_of(text)), "utf-8"):
            pass
    except UnicodeDecodeError:
        raise ValueError(f"its {what} are not UTF-8") from None
    first_bytes = text[offsets[offsets < len(text)]]
    require((first_bytes & 0xC0 != 0x80).all(), f"one of its {what} starts within a character")
    return Texts(text, offsets)
