"""Recognizes and unpacks gzip, bzip2, xz and zstd."""

from __future__ import annotations

import contextlib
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
_PIECE_BYTES = 1 << 15  # the most that is lost with a read that fails

# Gives up to so many bytes, and none only at the end.
_Read = Callable[[int], bytes]


def compression_of(start: bytes, suffix: str) -> str | None:
    """Content decides, since browsers unpack files without renaming them; unless there is none."""
    by_suffix = SUFFIXES.get(suffix) if len(start) < LONGEST_MAGIC else None
    return next((name for name, magic in _MAGIC.items() if magic.match(start)), by_suffix)


class DamageError(Exception):
    """An archive is cut short or damaged, soon after its first `good_bytes` unpacked bytes."""

    def __init__(self, reason: str, good_bytes: int) -> None:
        super().__init__(reason)
        self.good_bytes = good_bytes


def unpack(raw: IO[bytes], compression: str, size: int) -> Iterator[bytes]:
    """Chunks of `size` bytes, and then the rest."""
    read, failures = _reader(raw, compression)
    done = 0
    pieces = []
    try:
        if not raw.read(1):
            raise EOFError("the file is empty")
        raw.seek(0)
        while piece := read(min(_PIECE_BYTES, size - done % size)):
            pieces.append(piece)
            done += len(piece)
            if done % size == 0:
                yield b"".join(pieces)
                pieces.clear()
    except failures as error:
        raise DamageError(str(error), done) from None
    if pieces:
        yield b"".join(pieces)


def salvage(raw: IO[bytes], compression: str, good_bytes: int) -> Iterator[bytes]:
    """All that a damaged archive gives: its good bytes, and then single ones until it fails."""
    read, failures = _reader(raw, compression)
    with contextlib.suppress(*failures):
        while piece := read(min(max(good_bytes, 1), _PIECE_BYTES)):
            good_bytes -= len(piece)
            yield piece


def _reader(raw: IO[bytes], compression: str) -> tuple[_Read, tuple[type[Exception], ...]]:
    """How to read, and what damage raises. Modules load late: some Pythons lack them."""
    failures = OSError, EOFError
    if compression == "gzip":
        import gzip
        import zlib

        return gzip.GzipFile(fileobj=raw).read1, (*failures, zlib.error)
    if compression == "bzip2":
        import bz2

        return _Streams(raw, bz2.BZ2Decompressor).read, failures
    if compression == "xz":
        import lzma

        streams = _Streams(raw, lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ))
        return streams.read, (*failures, lzma.LZMAError)
    import pyarrow  # the standard library has zstd only from Python 3.14

    return pyarrow.CompressedInputStream(raw, "zstd").read, failures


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
