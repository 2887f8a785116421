"""Turns bytes, however they were saved, into blocks of whole lines of clean UTF-8."""

from __future__ import annotations

import codecs
import contextlib
import io
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, cast

import numpy as np

from desq._errors import ArgumentError, DataError

MAX_LINE_BYTES = 256 << 20
FALLBACK_ENCODING = "cp1252"

_HEAD_BYTES = 4096
_MARKS = [  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
]
_NAME_THE_ENCODING = "name the file's encoding with encoding= (--encoding)"

# Invalid bytes become a lone surrogate, which UTF-8 then refuses at a place that gives their line.
_MARK_INVALID = "desq.mark_invalid"
codecs.register_error(_MARK_INVALID, lambda error: ("\ud800", cast(UnicodeDecodeError, error).end))


class Block(NamedTuple):
    """Whole lines of UTF-8 in normal form C, each ended by a line feed."""

    data: bytes
    first_line: int


def count_lines(data: bytes) -> int:
    """Counts line feeds, ten times as fast as `bytes.count`."""
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))


def check_encoding(encoding: str | None) -> str | None:
    """The codec's own name for an encoding that the user gave."""
    if encoding is None:
        return None
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise ArgumentError(f"encoding {encoding!r} is unknown; try 'utf-8' or 'cp1252'") from None
    return codecs.lookup(encoding).name


def _declared_encoding(head: bytes) -> str | None:
    """The encoding that an XML declaration names, if it is ASCII-compatible and not a UTF."""
    if found := re.match(rb"\s*<\?xml[^>]* encoding=[\"']([\w.-]{1,40})", head):
        with contextlib.suppress(LookupError, ValueError):
            name = codecs.lookup(found[1].decode()).name
            if found[0].decode(name) == found[0].decode() and not re.match("utf|ascii", name):
                return FALLBACK_ENCODING if name == "iso8859-1" else name  # as browsers take it
    return None


def _unmarked_utf16(head: bytes) -> str | None:
    """Detects UTF-16 without a mark by its zero bytes, all at even or all at odd offsets."""
    even, odd = head[0:_HEAD_BYTES:2].count(0), head[1:_HEAD_BYTES:2].count(0)
    if max(even, odd) <= max(4 * min(even, odd), min(len(head), _HEAD_BYTES) // 16):
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


class Decoder:
    """One pass over one file. `on_guess(line)` is called if it falls back on a code page."""

    def __init__(self, name: str, encoding: str | None, on_guess: Callable[[int], None]) -> None:
        self._name = name
        self._encoding = encoding
        self._on_guess = on_guess
        self._line = 1
        self._is_utf8 = False  # for certain: it is declared, or there was a valid accent
        self._code_page: str | None = None
        self._declared: str | None = None  # by XML; it counts only where the bytes are no UTF-8

    def blocks(self, chunks: Iterator[bytes]) -> Iterator[Block]:
        head = next(chunks, b"")
        marked = next((encoding for mark, encoding in _MARKS if head.startswith(mark)), None)
        encoding = marked or self._encoding or _unmarked_utf16(head)
        self._is_utf8, self._declared = encoding is not None, _declared_encoding(head)
        chunks = itertools.chain([head], chunks)
        for data in self._whole_lines(self._transcode(chunks, encoding or "utf-8")):
            if (zero := data.find(0)) >= 0:
                lines = count_lines(data[:zero])
                raise self._error(lines, "a zero byte, so this is not a text file")
            if not data.isascii():
                if not self._code_page and _is_clean_utf8(data):
                    self._is_utf8 = True
                else:
                    data = _normalize(self._decode(data))
            yield Block(data, self._line)
            self._line += count_lines(data)

    def _error(self, lines_before: int, reason: str) -> DataError:
        return DataError(f"{self._name}, line {self._line + lines_before}: {reason}")

    def _transcode(self, chunks: Iterator[bytes], encoding: str) -> Iterator[bytes]:
        """Pieces of UTF-8 in which every line end is a line feed."""
        while (chunk := next(chunks, b"")) and encoding == "utf-8":
            chunk += next(chunks, b"") if chunk.endswith(b"\r") else b""
            if b"\r" in chunk and re.search(rb"\r(?!\n)", chunk):
                break
            yield chunk.replace(b"\r", b"")  # For LF and CRLF, this is the faster way.
        # Latin-1 lets the bytes of UTF-8 through as they are, which is faster than decoding them.
        given, wanted = ("latin-1", "latin-1") if encoding == "utf-8" else (encoding, "utf-8")
        codec = codecs.getincrementaldecoder(given)(_MARK_INVALID)
        decoder = io.IncrementalNewlineDecoder(codec, translate=True)
        try:
            for data in itertools.chain([chunk], chunks, [b""]):
                yield (text := decoder.decode(data, final=not data)).encode(wanted)
        except UnicodeError as error:
            lines = text.count("\n", 0, error.start) if type(error) is UnicodeEncodeError else 0
            reason = f"this is not valid {encoding}; {_NAME_THE_ENCODING}"
            raise self._error(lines, reason) from None

    def _whole_lines(self, chunks: Iterable[bytes]) -> Iterator[bytes]:
        pending: list[bytes] = []
        pending_size = 0
        for chunk in chunks:
            end = chunk.rfind(b"\n") + 1
            if pending_size + (chunk.find(b"\n") if end else len(chunk)) > MAX_LINE_BYTES:
                raise self._error(0, f"longer than the limit of {MAX_LINE_BYTES:,} bytes")
            if end:
                yield b"".join([*pending, memoryview(chunk)[:end]])
                pending, pending_size = [], 0
            pending.append(chunk[end:])
            pending_size += len(chunk) - end
        # Old Windows programs end a file with Ctrl-Z.
        if last := b"".join(pending).removesuffix(b"\x1a"):
            yield last + b"\n"

    def _decode(self, data: bytes) -> str:
        try:
            text = data.decode(self._code_page or "utf-8")
        except UnicodeDecodeError as error:
            lines = count_lines(data[: error.start])
            if self._code_page or self._is_utf8 or _is_mostly_utf8(data):
                reason = f"byte {data[error.start]:#x} is not UTF-8"
                if self._code_page:
                    reason = f"this is neither UTF-8 nor {self._declared or 'Windows-1252'}"
                raise self._error(lines, f"{reason}; {_NAME_THE_ENCODING}") from None
            self._code_page = self._declared or FALLBACK_ENCODING
            text = self._decode(data)
            if not self._declared:
                self._on_guess(self._line + lines)
        self._is_utf8 = not self._code_page
        return text


def _normalize(text: str) -> bytes:
    # Files that were joined with `cat` have a byte-order mark on later lines too.
    text = text.lstrip("\ufeff").replace("\n\ufeff", "\n")
    return unicodedata.normalize("NFC", text).encode()


def _is_clean_utf8(data: bytes) -> bool:
    """Whether it is valid, in normal form C, and without a byte-order mark.

    ASCII combines with nothing before it, so only the other bytes and the one before each matter.
    """
    values = np.frombuffer(data, np.uint8)
    matters = values >= 0x80
    matters[:-1] |= matters[1:]
    try:
        text = values[matters].tobytes().decode()
    except UnicodeDecodeError:
        return False
    return "\ufeff" not in text and unicodedata.is_normalized("NFC", text)


def _is_mostly_utf8(data: bytes) -> bool:
    """Tells UTF-8 with stray bytes from a code page, where a pair may be valid by chance."""
    text = data.decode(errors="replace")
    invalid = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - invalid >= invalid
