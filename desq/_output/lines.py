"""The formats that hold a pattern a line. Python formats each item and each support once."""

from __future__ import annotations

import codecs
import json
import re
from collections.abc import Callable
from typing import IO, TYPE_CHECKING

import numpy as np

from desq._errors import DataError

if TYPE_CHECKING:
    from desq._results.patterns import Patterns

_ESCAPES = str.maketrans({"\t": r"\t", "\n": r"\n", "\r": r"\r"})
_FORMULA = re.compile(r"[\t\r\n]|\s*[-+=@－＋＝＠]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_SPMF_MARKS = {"-1", "-2", "#SUP:"}


def escape(name: str) -> str:
    """The name on one line, and in one field of a tab-separated one."""
    return name.translate(_ESCAPES)


def write_tsv(patterns: Patterns, stream: IO[bytes]) -> None:
    """`support<TAB>item<TAB>item...`, as on standard output."""
    names = patterns._dictionary.names
    _write(patterns, stream, "{support}\t", lambda id: escape(names[id]), "\t", "\n")


def write_csv(patterns: Patterns, stream: IO[bytes]) -> None:
    """A header, and an item a cell. Short patterns are padded, so that all rows are as wide."""
    names = patterns._dictionary.names
    width = int(np.diff(patterns._offsets).max(initial=1))
    if not all(names[id].isascii() for id in patterns._item_ids().tolist()):
        stream.write(codecs.BOM_UTF8)  # without it, Excel takes the text for a code page
    header = ["support", *(f"item_{number}" for number in range(1, width + 1))]
    stream.write(f"{','.join(header)}\n".encode())
    _write(patterns, stream, "{support},", lambda id: _csv_cell(names[id]), ",", "\n", width)


def write_jsonl(patterns: Patterns, stream: IO[bytes]) -> None:
    dictionary = patterns._dictionary

    def item(id: int) -> str:
        name = dictionary.names[id]
        return json.dumps(name, ensure_ascii=False) if dictionary.value(id) == name else name

    _write(patterns, stream, '{{"items": [', item, ", ", '], "support": {support}}}\n')


def write_spmf(patterns: Patterns, stream: IO[bytes]) -> None:
    names = patterns._dictionary.names
    _write(patterns, stream, "", lambda id: _spmf_item(names[id]), " -1 ", " -1 #SUP: {support}\n")


def _csv_cell(name: str) -> str:
    if _FORMULA.match(name) and not _NEGATIVE_NUMBER.fullmatch(name):
        name = f"'{name}"
    return '"' + name.replace('"', '""') + '"' if _NEEDS_QUOTES.search(name) else name


def _spmf_item(name: str) -> str:
    if not name.strip() or _SPMF_MARKS.intersection(name.split()):
        raise DataError(
            f"SPMF's form cannot hold the item {name!r}, which would read as a separator; "
            "save as .tsv or .jsonl"
        )
    return escape(name)


def _write(
    patterns: Patterns,
    stream: IO[bytes],
    opening: str,
    item: Callable[[int], str],
    separator: str,
    closing: str,
    width: int = 0,
) -> None:
    """Writes `opening`, the items padded to `width`, and `closing`, with {support} filled in."""
    ids = patterns._item_ids()
    as_first = np.empty(len(patterns._dictionary), object)
    as_later = as_first.copy()
    as_first[ids] = texts = [item(id) for id in ids.tolist()]
    as_later[ids] = [separator + text for text in texts]
    for block in patterns._blocks():
        starts, ends = block._offsets[:-1], block._offsets[1:]
        rows = np.arange(len(block))
        # Each row takes a piece for each item, and one before and after them.
        pieces = np.empty(len(block._items) + 2 * len(block), object)
        shifts = np.repeat(2 * rows + 1, ends - starts)
        pieces[np.arange(len(block._items)) + shifts] = as_later[block._items]
        pieces[starts + 2 * rows + 1] = as_first[block._items[starts]]
        supports, which = np.unique(block._supports, return_inverse=True)
        for template, places in ((opening, starts + 2 * rows), (closing, ends + 2 * rows + 1)):
            filled = [template.format(support=support) for support in supports.tolist()]
            pieces[places] = np.array(filled, object)[which]
        if width:
            padding = np.array([separator], object) * (width - (ends - starts)).astype(object)
            pieces[ends + 2 * rows] += padding
        stream.write("".join(pieces.tolist()).encode())
