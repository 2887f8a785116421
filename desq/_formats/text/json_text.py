"""JSON and JSON Lines: a sequence is an array of items, or of baskets that are arrays of items."""

from __future__ import annotations

import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

from desq._formats.raw.corpus import RawCorpus
from desq._formats.text.sample import sample_lines, share
from desq._formats.text.table_shapes import rows_as_table
from desq._input import MAX_LINE_BYTES, Source
from desq._kernels.corpus import BadBasket, BadItem, Encoder
from desq._warn import warn

SUFFIXES = (".json", ".jsonl", ".ndjson")
_WITHOUT_END = 1 << 16  # the characters that must be right where the head ends within a value
_ARRAYS_TO_JUDGE = 200
_SPACE = re.compile(r"[ \t\n]*")
_OBJECTS = re.compile(r"\s*(?:\[\s*)?\{")
_ARRAYS = re.compile(r"\s*\[\s*[][]")
# A number is an item as it is written. NaN and Infinity become floats, and are refused.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str)


def looks_like_json(head: str, suffix: str) -> bool:
    """Whether it is one value, or most lines are. Logs start with brackets too."""
    start = head.lstrip()
    if not start.startswith(("[", "{")):
        return False
    if suffix in SUFFIXES:
        return True
    lines = [line for line in head.split("\n", 200)[:200] if line.strip()]
    if share(lines, _is_value) > 0.5:
        return True
    try:
        rest = start[_DECODER.raw_decode(start)[1] :].lstrip()
    except json.JSONDecodeError as error:  # it goes on after the head, or is cut short
        is_at_end = error.pos >= len(start.rstrip()) or error.msg.startswith("Invalid control")
        is_long = error.pos > _WITHOUT_END
        return is_long or (is_at_end and '"' in start and start.find("\n", error.pos + 1) < 0)
    except RecursionError:
        return False
    is_on_lines = "\n" in start[: len(start) - len(rest)].rstrip()
    return not rest or (is_on_lines and rest[0] == start[0] and len(sample_lines(head)) > 2)


def _is_value(line: str) -> bool:
    try:
        return isinstance(_DECODER.decode(line), list | dict)
    except (ValueError, RecursionError):
        return False


def holds_objects(head: str) -> bool:
    """Objects are the rows of a table."""
    return _OBJECTS.match(head) is not None


def each_array(source: Source, scanner: Scanner) -> Iterator[list[Any]]:
    values = scanner.elements() if _is_one_array(source) else scanner.values()
    return scanner.only(values, list, "expected an array of items")


def read_json(source: Source, is_confirmed: bool) -> RawCorpus:
    encoder = Encoder()
    scanner = Scanner(source)
    first: list[list[Any]] = []
    for sequence in each_array(source, scanner):
        if len(first) < _ARRAYS_TO_JUDGE:
            first.append(sequence[:_ARRAYS_TO_JUDGE])
        try:
            encoder.add_sequence(sequence)
        except (BadBasket, BadItem) as error:
            position, value, *item = error.args
            reason = f"an item is text or a number, not {_shown(value)}"
            if isinstance(error, BadBasket):
                reason = "a basket " + (
                    f"cannot hold {_shown(item[0])}" if value else "needs an item"
                )
            place = f"sequence {len(encoder) + 1}, position {position + 1}"
            raise scanner.error(f"{reason} ({place})") from None
    if not is_confirmed and (advice := _as_table(first)):
        warn(
            f"{source.name} looks like a table, but each array is read as a sequence; {advice}, "
            "or confirm with format='json' (--format json)"
        )
    raw = RawCorpus.of(encoder)
    raw.compose_accents()  # Escapes can spell decomposed ones.
    return raw


def _as_table(arrays: list[list[Any]]) -> str | None:
    """How to read them, if they are rows."""
    if len(arrays) >= 3 and all(list(map(type, row)) == [str, list] for row in arrays):
        are_ids = len({row[0] for row in arrays}) == len(arrays)
        return "give header=False, sequence=1, item=2, item_separator=','" if are_ids else None
    if not all(type(cell) is str for row in arrays for cell in row):
        return None
    return rows_as_table(arrays) if len(set(map(len, arrays))) == 1 else None


def _shown(value: object) -> str:
    if isinstance(value, list | dict):
        return "an array" if isinstance(value, list) else "an object"
    return json.dumps(value)[:60]


def _is_one_array(source: Source) -> bool:
    """`[["a"], ["b"]]` is two sequences, unless more follows or the name says it is a line."""
    head = source.head().lstrip()
    if not _ARRAYS.match(head):
        return False
    if head.find("\n") >= len(head.rstrip()):  # The head is one line, which may be very long.
        lines = (line for _, line in source.lines(quiet=True) if line.strip())
        has_more = any(itertools.islice(lines, 1, None))
        return not _is_value(head) if has_more else source.suffix not in SUFFIXES[1:]
    try:
        return not head[_DECODER.raw_decode(head)[1] :].strip()
    except (ValueError, RecursionError):
        return True


class Scanner:
    """Decodes one value at a time, so that a file need not be in memory as objects."""

    def __init__(self, source: Source, decoder: json.JSONDecoder = _DECODER) -> None:
        self._source, self._decoder = source, decoder
        self._blocks = source.blocks()
        self._text, self._at, self._start, self._first_line = "", 0, 0, 1

    def values(self) -> Iterator[Any]:
        """The values of the file, which follow each other."""
        while self._next_character():
            yield self._value()

    def elements(self) -> Iterator[Any]:
        """The elements of the single array that makes up the file."""
        self._next_character()
        self._at += 1
        if self._next_character() != "]":
            yield self._value()
            while self._next_character() == ",":
                self._at += 1
                self._next_character()
                yield self._value()
            if (found := self._next_character()) != "]":
                raise self.error("expected , or ]" + ("" if found else "; is the file cut short?"))
        self._at += 1
        if self._next_character():
            raise self.error("more follows the array of all sequences")

    def only(self, values: Iterator[Any], kind: type, expectation: str) -> Iterator[Any]:
        for value in values:
            if type(value) is not kind:
                raise self.error(f"{expectation}, found {_shown(value)}")
            yield value

    def error(self, reason: str) -> Exception:
        """Returns an error that points at the start of the last value."""
        place = min(self._start, len(self._text) - 1)
        return self._source.error(self._first_line + self._text.count("\n", 0, place), reason)

    def _next_character(self) -> str:
        while True:
            space = _SPACE.match(self._text, self._at)
            self._at = self._start = space.end() if space else self._at
            if self._at < len(self._text) or not self._read_more():
                return self._text[self._at : self._at + 1]

    def _read_more(self) -> bool:
        """Doubles what is not yet decoded, so that a long value is tried only a few times."""
        rest = self._text[self._at :]
        pieces, size = [rest], 0
        while size <= len(rest) and (block := next(self._blocks, None)) is not None:
            pieces.append(block.data.decode())
            size += len(pieces[-1])
        if size:
            self._first_line += self._text.count("\n", 0, self._at)
            self._text, self._at, self._start = "".join(pieces), 0, 0
        return size > 0

    def _value(self) -> Any:
        while True:
            try:
                value, self._at = self._decoder.raw_decode(self._text, self._at)
                return value
            except RecursionError:
                raise self.error("arrays or objects are nested too deeply") from None
            except json.JSONDecodeError as error:
                # Blocks end with lines, so a value that goes on fails at the very end.
                is_open = error.pos >= len(self._text)
                if is_open and len(self._text) - self._at > MAX_LINE_BYTES:
                    reason = f"a value is over {MAX_LINE_BYTES:,} characters long"
                    raise self.error(reason) from None
                if not (is_open and self._read_more()):
                    self._start = error.pos
                    reason = f"{error.msg.removesuffix(' at').lower()}, column {error.colno}"
                    reason = "it ends within a value; is it cut short?" if is_open else reason
                    raise self.error(f"this is not JSON: {reason}") from None
