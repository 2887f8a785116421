"""Checks the quotes of delimited text, since Arrow lets a stray one swallow the rows after it."""

from __future__ import annotations

import re
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from desq._errors import DataError
from desq._warn import warn

_DOUBLING = r'[^"]*(?:""[^"]*)*'
_ESCAPING = r'[^"\\]*(?:\\(?s:.)[^"\\]*)*'  # as Spark writes a quoted value: "5\" nail"
_TWO_LINES = r'(?:^|[\t\n])"[^"\t\n][^"\n]*\n[^"\n]*[^"\t\n]"[\t\n]'


class _Grammar:
    """Regular expressions for rows whose quoted values match `inside`."""

    def __init__(self, separator: str, inside: str) -> None:
        self.mark = mark = f"\\x{ord(separator):02x}"
        self.quoted = f'"{inside}"'
        field = rf'(?: *{self.quoted} *|(?: *[^ "{mark}\n][^{mark}\n]*| *))'
        self.row = rf"{field}(?:{mark}{field})*\n"
        self._open = rf'^(?:{self.row})*(?:{field}{mark})* *"{inside}$'
        self._field = field

    def fits(self, block: bytes) -> bool:
        return _matches(block, f"^(?:{self.row})*$")

    def is_open(self, block: bytes) -> bool:
        return _matches(block, self._open)

    def is_regular(self, block: bytes, width: int) -> bool:
        rest = f"(?:{self.mark}{self._field})" * (width - 1)
        return width <= 200 and _matches(block, rf"^(?:(?:{self._field}{rest})?\n)*$")


class Escapes:
    """How the files of one table use backslashes. All are assumed to come from one writer."""

    def __init__(self) -> None:
        self.are_used = False
        self.first_kept: str | None = None  # where a quoted value kept two in a row


class Quotes:
    """Learns from the blocks of one file how it quotes."""

    def __init__(self, separator: str, width: int, source: str, escapes: Escapes) -> None:
        self._source, self._width, self._escapes = source, width, escapes
        self._may_be_plain = separator == "\t"  # many writers of TSV never quote
        self._plain = False
        self._grammar = self._doubling = _Grammar(separator, _DOUBLING)
        self._escaping = _Grammar(separator, _ESCAPING)
        self._two_backslashes = rf'(?:^|[{self._doubling.mark}\n])"[^"]*\\\\'

    def left_open(self, block: bytes) -> bool:
        """Whether the block ends inside a quoted value."""
        if self._plain or b'"' not in block:
            return False
        if self._grammar is self._doubling and b"\\" in block:
            self._judge_backslashes(block)
        return self._grammar.is_open(block)

    def _judge_backslashes(self, block: bytes) -> None:
        escapes = self._escapes
        if (b'\\"' in block and self._has_escapes(block)) or (
            escapes.are_used and self._escaping.fits(block)
        ):
            if escapes.first_kept and not escapes.are_used:
                warn(
                    f"{self._source} escapes quotes with a backslash, but earlier values, from "
                    f"{escapes.first_kept} on, kept their double backslashes; save the table as "
                    "Parquet, or with doubled quotes"
                )
            self._grammar, escapes.are_used = self._escaping, True
        elif not escapes.first_kept and _matches(block, self._two_backslashes):
            escapes.first_kept = self._source

    def _has_escapes(self, block: bytes) -> bool:
        """Whether backslashes escape quotes. Prefers doubled quotes, as `"C:\\"` fits those."""
        doubling, escaping = self._doubling, self._escaping
        if not escaping.fits(block):
            return escaping.is_open(block) and not (doubling.fits(block) or doubling.is_open(block))
        if not doubling.fits(block):
            return True
        is_ragged = not doubling.is_regular(block, self._width)
        return is_ragged and escaping.is_regular(block, self._width)

    def prepare(self, block: bytes, line: int) -> tuple[bytes, bool]:
        """The block as Arrow should see it, and whether its quotes are to be taken off."""
        if self._plain or b'"' not in block:
            return block, False
        grammar = self._grammar
        if grammar.fits(block) and not self._joins_whole_rows(block, line):
            self._may_be_plain = False
            if grammar is self._escaping and b"\\" in block:
                start = rf"(?:^|(?<=[{grammar.mark}\n])) *"
                block = re.sub((start + grammar.quoted).encode(), _with_doubled_quotes, block)
            if b' "' in block:  # Arrow sees no opening quote after a space
                padded = rf"(^|{grammar.mark}|\n) *({self._doubling.quoted})"
                block = _replaced(block, padded, r"\1\2")
            return block, True
        if self._may_be_plain:
            self._plain = True
            return block, False
        sound = pc.extract_regex(_array(block), f"^(?P<rows>(?:{grammar.row})*)")[0]["rows"].as_py()
        line += sound.count(b"\n")
        raise DataError(
            f"{self._source}, line {line}: a value opens with a quote but does not end with one. "
            'Is the file cut? A quote inside a quoted value is written twice: "12"" pizza".'
        )

    def _joins_whole_rows(self, block: bytes, line: int) -> bool:
        """Whether lone quotes, as in a TSV table of words, pair up across complete rows."""
        if not self._may_be_plain or not _matches(block, r'(?:^|[\t\n])"[^"\n]*\n'):
            return False
        lines = [text for text in block.split(b"\n") if text]
        if any(text.count(b"\t") != self._width - 1 for text in lines):
            return False
        if not self._grammar.is_regular(block, self._width):
            return True
        # Writers that quote would have quoted a value that holds a quote.
        if _matches(_replaced(block, rf"(^|[\t\n]){self._grammar.quoted}", r"\1"), '"'):
            return True
        if _matches(block, r'(?:^|[\t\n])"[\t\n]') and not _matches(block, _TWO_LINES):
            return True
        found = re.search(rb'(?:^|(?<=[\t\n]))"[^"\n]*\n', block)
        line += block.count(b"\n", 0, found.start() if found else 0)
        is_one_value = self._width == 1 or _matches(block, _TWO_LINES)
        if self._width > 1:
            warn(
                f"{self._source}, line {line}: a quote is closed only on a later line, though each "
                "line would be a complete row. "
                + ("It is read as one value" if is_one_value else "The lines are read as rows")
                + "; if that is wrong, save the table as CSV or Parquet"
            )
        return not is_one_value


def spaces_to_tabs(block: bytes) -> bytes:
    """One tab between the values of a line that are parted by runs of white space."""
    if b'"' in block:
        value = r'"(?:[^"\\\n]|\\.|"")*"[^ \t\n]*|[^ \t\n]+'
        block = _replaced(block, rf"[ \t]*({value})[ \t]*", "\\1\t")
        return block.replace(b"\t\n", b"\n")
    block = block.replace(b" ", b"\t")
    while b"\t\t" in block:
        block = block.replace(b"\t\t", b"\t")
    return block.replace(b"\t\n", b"\n").replace(b"\n\t", b"\n").removeprefix(b"\t")


def _with_doubled_quotes(value: re.Match[bytes]) -> bytes:
    return b"\\".join(part.replace(b'\\"', b'""') for part in value[0].split(b"\\\\"))


def _array(block: bytes) -> Any:
    return pa.array([block], pa.large_binary())


def _matches(block: bytes, pattern: str) -> bool:
    return bool(pc.match_substring_regex(_array(block), pattern)[0].as_py())


def _replaced(block: bytes, pattern: str, replacement: str) -> bytes:
    return bytes(pc.replace_substring_regex(_array(block), pattern, replacement)[0].as_py())
