"""Recognizes and unpacks gzip, bzip2, xz and zstd. Damage raises OSError or EOFError."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from typing import IO, Any

SUFFIXES = {
    ".gz": "gzip",
    ".gzip": "gzip",
    ".bz2": "bzip2",
    ".xz": "xz",
    ".zst": "zstd",
    ".zstd": "zstd",
}
LONGEST_MAGIC = 10

_MAGIC = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "bzip2": re.compile(rb"BZh[1-9](1AY&SY|\x17rE8P\x90)"),
    "xz": re.compile(rb"\xfd7zXZ"),
    "zstd": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
}
_READ_BYTES = 1 << 17


def compression_of(start: bytes, suffix: str) -> str | None:
    """Content decides, since browsers unpack files without renaming them; unless there is none."""
    by_suffix = SUFFIXES.get(suffix) if len(start) < LONGEST_MAGIC else None
    return next((name for name, magic in _MAGIC.items() if magic.match(start)), by_suffix)


def unpack(raw: IO[bytes], compression: str, size: int) -> Iterator[bytes]:
    """Pieces of up to `size` bytes. Modules load late: some Pythons are built without them."""
    if not raw.read(1):
        raise EOFError("the file is empty")
    raw.seek(0)
    if compression == "gzip":
        import gzip
        import zlib

        try:
            yield from read_all(gzip.GzipFile(fileobj=raw), size)
        except zlib.error as error:
            raise OSError(error) from None
    elif compression == "bzip2":
        import bz2

        yield from _streams(raw, bz2.BZ2Decompressor, size)
    elif compression == "xz":
        import lzma

        try:
            yield from _streams(raw, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ), size)
        except lzma.LZMAError as error:
            raise OSError(error) from None
    else:
        import pyarrow  # the standard library has zstd only from Python 3.14

        yield from read_all(pyarrow.CompressedInputStream(raw, "zstd"), size)


def read_all(stream: Any, size: int) -> Iterator[bytes]:
    return iter(lambda: stream.read(size), b"")


def _streams(raw: IO[bytes], start_stream: Callable[[], Any], size: int) -> Iterator[bytes]:
    """BZ2File and LZMAFile take a damaged later stream for trailing junk, and stop silently."""
    data = b""
    while data := data or raw.read(_READ_BYTES):
        if not (data := data.lstrip(b"\0")):  # padding between streams
            continue
        stream = start_stream()
        while not stream.eof:
            if stream.needs_input and not (data := data or raw.read(_READ_BYTES)):
                raise EOFError("the file ends within a stream")
            piece, data = stream.decompress(data, size), b""
            if piece:
                yield piece
        data = stream.unused_data
