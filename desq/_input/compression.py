"""Recognizes and unpacks gzip, bzip2, xz and zstd."""

from __future__ import annotations

import io
import os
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
    """Goes by content unless the file is tiny, as browsers unpack files without renaming them."""
    by_suffix = SUFFIXES.get(suffix) if len(start) < LONGEST_MAGIC else None
    return next((name for name, magic in _MAGIC.items() if magic.match(start)), by_suffix)


def unpack(raw: IO[bytes], compression: str, size: int) -> Iterator[bytes]:
    """Chunks of `size` bytes, and then the rest. Damage raises OSError."""
    stream, failures = _open(raw, compression)
    done = 0
    pieces = []
    try:
        if not os.fstat(raw.fileno()).st_size:
            raise EOFError("the file is empty")
        while piece := stream.read(size - done % size):
            pieces.append(piece)
            done += len(piece)
            if done % size == 0:
                yield b"".join(pieces)
                pieces.clear()
    except failures as error:
        reason = f"its {compression} data is cut short or damaged ({error})"
        raise OSError(f"{reason}; reading stops after {done:,} unpacked bytes") from None
    if pieces:
        yield b"".join(pieces)


def _open(raw: IO[bytes], compression: str) -> tuple[Any, tuple[type[Exception], ...]]:
    """Returns the stream and its errors for damage. Imports are late: some Pythons lack them."""
    failures = OSError, EOFError
    if compression == "gzip":
        import zlib

        streams = _Streams(raw, lambda: zlib.decompressobj(16 + zlib.MAX_WBITS))
        return streams, (*failures, zlib.error)
    if compression == "bzip2":
        import bz2

        return _Streams(raw, bz2.BZ2Decompressor), failures
    if compression == "xz":
        import lzma

        streams = _Streams(raw, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ))
        return streams, (*failures, lzma.LZMAError)
    import pyarrow  # the standard library has zstd only from Python 3.14

    borrowed = io.FileIO(raw.fileno(), closefd=False)  # Arrow closes the file that it is given.
    return pyarrow.CompressedInputStream(borrowed, "zstd"), failures


class _Streams:
    """BZ2File and LZMAFile take a damaged later stream for trailing junk, and stop silently."""

    def __init__(self, raw: IO[bytes], start_stream: Callable[[], Any]) -> None:
        self._raw = raw
        self._start_stream = start_stream
        self._stream = start_stream()

    def read(self, size: int) -> bytes:
        data = getattr(self._stream, "unconsumed_tail", b"")  # Only zlib hands its input back.
        while True:
            if self._stream.eof:
                data = self._stream.unused_data
                while not (data := data.lstrip(b"\0")):  # padding between streams
                    if not (data := self._raw.read(_READ_BYTES)):
                        return b""
                self._stream = self._start_stream()
            if piece := self._stream.decompress(data, size):
                return bytes(piece)
            if not self._stream.eof and not (data := self._raw.read(_READ_BYTES)):
                raise EOFError("the file ends within a stream")
