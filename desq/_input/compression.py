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

# Gives up to so many bytes, and none only at the end.
_Read = Callable[[int], bytes]


def compression_of(start: bytes, suffix: str) -> str | None:
    """Content decides, since browsers unpack files without renaming them; unless there is none."""
    by_suffix = SUFFIXES.get(suffix) if len(start) < LONGEST_MAGIC else None
    return next((name for name, magic in _MAGIC.items() if magic.match(start)), by_suffix)


def unpack(raw: IO[bytes], compression: str, size: int) -> Iterator[bytes]:
    """Chunks of `size` bytes, and then the rest. Damage raises OSError."""
    read, failures = _reader(raw, compression)
    done = 0
    pieces = []
    try:
        if not os.fstat(raw.fileno()).st_size:
            raise EOFError("the file is empty")
        while piece := read(size - done % size):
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


def _reader(raw: IO[bytes], compression: str) -> tuple[_Read, tuple[type[Exception], ...]]:
    """How to read, and what damage raises. Modules load late: some Pythons lack them."""
    failures = OSError, EOFError
    if compression == "gzip":
        import zlib

        streams = _Streams(raw, lambda: _Inflater(zlib.decompressobj(16 + zlib.MAX_WBITS)))
        return streams.read, (*failures, zlib.error)
    if compression == "bzip2":
        import bz2

        return _Streams(raw, bz2.BZ2Decompressor).read, failures
    if compression == "xz":
        import lzma

        streams = _Streams(raw, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ))
        return streams.read, (*failures, lzma.LZMAError)
    import pyarrow  # the standard library has zstd only from Python 3.14

    borrowed = io.FileIO(raw.fileno(), closefd=False)  # Arrow closes the file that it is given.
    return pyarrow.CompressedInputStream(borrowed, "zstd").read, failures


class _Inflater:
    """zlib with the interface of bz2. GzipFile reads in pieces too small to do without the GIL."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.needs_input, self.eof, self.unused_data = True, False, b""

    def decompress(self, data: bytes, size: int) -> bytes:
        stream = self._stream
        piece: bytes = stream.decompress(stream.unconsumed_tail + data, size)
        self.needs_input = len(piece) < size and not stream.unconsumed_tail
        self.eof, self.unused_data = stream.eof, stream.unused_data
        return piece


class _Streams:
    """BZ2File and LZMAFile take a damaged later stream for trailing junk, and stop silently."""

    def __init__(self, raw: IO[bytes], start_stream: Callable[[], Any]) -> None:
        self._raw = raw
        self._start_stream = start_stream
        self._stream = start_stream()

    def read(self, size: int) -> bytes:
        while True:
            if self._stream.eof:
                data = self._stream.unused_data
                while not (data := data.lstrip(b"\0")):  # padding between streams
                    if not (data := self._raw.read(_READ_BYTES)):
                        return b""
                self._stream = self._start_stream()
            else:
                data = self._raw.read(_READ_BYTES) if self._stream.needs_input else b""
            is_starved = not data and self._stream.needs_input
            if piece := self._stream.decompress(data, size):
                return bytes(piece)
            if is_starved and not self._stream.eof:
                raise EOFError("the file ends within a stream")
