"""The input of cSPADE and arulesSequences: a basket a line, after its sequence, time and size."""

from __future__ import annotations

import array
import re
import reprlib

import numpy as np

from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.runs import take_runs, ties_joined
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import Clock, Times
from desq._formats.text.sample import sample_lines, share
from desq._input import Source
from desq._kernels.corpus import Encoder, sort_rows

_TIME = re.compile(r"-?[0-9]{1,18}")
_HEADER = re.compile(r'"?(?:s(?:equence)?_?id)"?', re.IGNORECASE)


def has_spade_shape(rows: list[list[str]]) -> bool:
    """By chance a third word may count the rest, but not on many lines of several lengths."""
    rows = rows[bool(rows and _HEADER.fullmatch(rows[0][0])) :]
    repeats_ids = len({row[0] for row in rows}) < len(rows)
    return share(rows, _is_basket) >= 0.9 and (repeats_ids or len(set(map(len, rows))) > 1)


def _is_basket(words: list[str]) -> bool:
    return len(words) > 3 and words[2] == str(len(words) - 3) and bool(_TIME.fullmatch(words[1]))


def read_spade(source: Source) -> RawCorpus:
    """Lines may come in any order. Sequences come in the order of their first lines."""
    delimiter = _delimiter(sample_lines(source.head()))
    encoder = Encoder()  # a sequence for each line, until they are grouped
    code_of: dict[str, int] = {}
    codes, stamps = array.array("i"), array.array("q")
    for number, line in source.lines():
        words = line.split() if delimiter is None else _fields(line, delimiter)
        if not _is_basket(words):
            if not words or words[0][0] in "#%" or _HEADER.fullmatch(words[0]):
                continue
            raise source.error(
                number,
                "expected a sequence, a whole time of up to 18 digits, the number of items and "
                f"those items, found {reprlib.repr(words)}",
            )
        codes.append(code_of.setdefault(words[0], len(code_of)))
        stamps.append(int(words[1]))
        encoder.add_sequence(words[3:])
    ticks = np.array(stamps, np.int64)
    rows, offsets = sort_rows(np.array(codes, np.int32), len(code_of), ticks)
    raw = RawCorpus.of(encoder)
    places, baskets = take_runs(raw.offsets, rows)
    ticks = ticks[rows]
    # A time names a basket, so lines that share one are parts of it.
    starts, raw.offsets = ties_joined(ticks, offsets)
    raw.items, raw.baskets, raw.sequence_ids = raw.items[places], baskets[starts], Texts.of(code_of)
    raw.times = Times(ticks[starts[:-1]], 0, Clock.NUMBER) if len(rows) else None
    return raw


def _delimiter(lines: list[str]) -> str | None:
    """The delimiter with which the most lines fit the format. None means white space."""
    fitting = {None: share(lines, lambda line: _is_basket(line.split()))} | {
        mark: share([_fields(line, mark) for line in lines], _is_basket) for mark in "\t,;"
    }
    return max(fitting, key=fitting.__getitem__)


def _fields(line: str, delimiter: str) -> list[str]:
    return list(filter(None, (field.strip().strip('"') for field in line.split(delimiter))))
