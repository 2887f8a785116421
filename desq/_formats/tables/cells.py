"""Lists of items from text: a whole sequence in a cell, or a column for each step."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from desq._errors import DataError
from desq._formats.raw.runs import offsets_of
from desq._formats.tables.names import MISSING, NameColumn
from desq._formats.tables.rows import Column, Mask, Rows, as_baskets, is_list, to_mask, whole
from desq._formats.text.lookalikes import marks_left
from desq._formats.text.written_lists import parse_list
from desq._warn import warn

_ROWS_TO_JUDGE = 50
_IDS_TO_JUDGE = 10_000
_LIST_OF_IDS = r"^(?:[\[{][^{:]*(?:,|['\d] ['\d]).*[\]}]|\[.*,.*\]|\[\])$"
_SIMPLE_ITEM = (
    r"""(?:'[^'"\\,\s](?:[^'"\\,]*[^'"\\,\s])?'|"[^'"\\,\s](?:[^'"\\,]*[^'"\\,\s])?"|\d+)"""
)
_SIMPLE_LIST = rf"^\[(?:{_SIMPLE_ITEM}(?:, ?{_SIMPLE_ITEM})*)?\]$"


class ItemCells:
    """Makes one column of the `item` columns of each run of rows."""

    def __init__(self, name: str, separator: str | None) -> None:
        self._name, self._separator = name, separator
        self._has_warned = False
        self._are_written_lists: bool | None = None

    def joined(self, run: Rows, count: int) -> Rows:
        """The run with one column in place of its first `count`."""
        column = self._steps(run, count) if count > 1 else run.columns[0]
        if self._separator is not None and count > 1:  # a step may be a basket
            baskets = self._split(column.values, self._separator)
            column = pa.LargeListArray.from_arrays(column.offsets, baskets)
        elif self._separator is not None and not is_list(column):
            column = self._split(column, self._separator)
        return run._replace(columns=[column, *run.columns[count:]])

    def _steps(self, run: Rows, count: int) -> Column:
        names = NameColumn(self._name)
        for column in run.columns[:count]:
            names.add(column, False)
        coded = names.finish()
        codes = coded.codes.reshape(count, -1).T
        present = codes != MISSING
        resumes = (present[:, 1:] & ~present[:, :-1]).sum(axis=1) + present[:, 0] > 1
        if resumes.any() and not self._has_warned:
            self._has_warned = True
            warn(
                f"{run.place(int(resumes.argmax()))}: an empty step between two others is left "
                "out, which makes them neighbours; to keep such steps, give them a name"
            )
        texts = coded.texts
        if coded.are_integers and all(len(text) < 19 for text in texts.to_pylist()):
            texts = pc.if_else(pc.equal(texts, ""), "0", texts).cast(pa.int64())
        values = texts.take(codes[present])
        return pa.LargeListArray.from_arrays(offsets_of(present.sum(axis=1)), values)

    def _split(self, column: Column, separator: str) -> Column:
        try:
            texts = pc.utf8_trim_whitespace(whole(column.cast(pa.large_string())))
        except pa.ArrowException:
            raise DataError(
                f"item_separator splits text, but column {self._name!r} holds {column.type}"
            ) from None
        is_filled = to_mask(pc.not_equal(texts, ""))
        if self._are_written_lists is None and is_filled.any():
            sample = texts.take(np.flatnonzero(is_filled)[:_ROWS_TO_JUDGE]).to_pylist()
            lists = sum(parse_list(text, separator) is not None for text in sample)
            self._are_written_lists = bool(separator) and 2 * lists > len(sample)
            if not self._are_written_lists:
                self._check_separator(texts, separator, sample)
        if self._are_written_lists:
            return _written_lists(texts, separator)
        return _split_at(pc.fill_null(texts, ""), separator, is_filled)

    def _check_separator(self, texts: Column, separator: str, sample: list[str]) -> None:
        if separator:
            rows = (text.split(separator.strip() or None) for text in sample)
            if doubt := marks_left([[*filter(None, map(str.strip, row))] for row in rows]):
                warn(f"column {self._name!r} {doubt}")
        mark = separator.strip()
        is_unused = mark and not to_mask(pc.match_substring(texts, mark)).any()
        if is_unused and (other := next((t for t in sample if re.search(r"[,;|>→]", t)), None)):
            warn(f"column {self._name!r} has cells such as {other!r:.80}, but no {separator!r}")


def _split_at(texts: Column, separator: str, is_filled: Mask) -> Column:
    """Items are trimmed, and empty ones skipped. A cell that is not filled has no list."""
    if not separator:
        texts = pc.replace_substring_regex(texts, r"\PM\pM*", "\\0 ")
    is_space = separator in ("", " ")
    lists = pc.utf8_split_whitespace(texts) if is_space else pc.split_pattern(texts, separator)
    items = pc.utf8_trim_whitespace(lists.values)
    keep = to_mask(pc.not_equal(items, ""))
    offsets = offsets_of(keep)[np.asarray(lists.offsets)]
    return pa.LargeListArray.from_arrays(offsets, items.filter(keep), mask=pa.array(~is_filled))


def _written_lists(texts: Column, separator: str) -> Column:
    """Arrow splits the lists whose items need no care, and Python parses the others."""
    is_simple = to_mask(pc.match_substring_regex(texts, _SIMPLE_LIST))
    inner = pc.utf8_slice_codeunits(texts.filter(is_simple), 1, -1)
    inner = pc.replace_substring(pc.replace_substring(inner, "'", ""), '"', "")
    simple = _split_at(inner, ",", np.ones(len(inner), np.bool_))
    if is_simple.all():
        return simple
    rest = texts.filter(~is_simple).to_pylist()
    others: list[Any] = [parse_list(text or "", separator) for text in rest]
    if any(list in map(type, row) for row in others if row):
        others = [row and as_baskets(row) for row in others]
        singles = pa.LargeListArray.from_arrays(np.arange(len(simple.values) + 1), simple.values)
        simple = pa.LargeListArray.from_arrays(simple.offsets, singles)
    both = pa.concat_arrays([simple, pa.array(others, simple.type)])
    simple_before = offsets_of(is_simple)[:-1]
    other_places = len(simple) + np.arange(len(texts)) - simple_before
    return both.take(np.where(is_simple, simple_before, other_places))


def warn_of_written_lists(items: Column, name: str) -> None:
    """pandas saves a list to CSV as its text, which would pass for one item."""
    if not (pa.types.is_string(items.type) or pa.types.is_large_string(items.type)):
        return
    start = items.slice(0, _ROWS_TO_JUDGE).drop_null().to_pylist()
    have_several = any("," in text or "' '" in text for text in start)
    if have_several and all(text[:1] + text[-1:] == "[]" for text in start):
        warn(
            f"column {name!r} holds text such as {start[0]!r:.80}, and each is read as one item; "
            "if they are lists, pass item_separator=',' (--item-separator ,)"
        )


def warn_of_lists_as_ids(ids: Column, name: str) -> None:
    """An object-centric log lists all the objects of an event in one cell."""
    sample = ids.slice(0, _IDS_TO_JUDGE)
    if len(lists := sample.filter(pc.match_substring_regex(sample, _LIST_OF_IDS))):
        warn(
            f"column {name!r} holds lists such as {lists[0].as_py()!r:.80}, and each is read as "
            "the id of one sequence; give each id a row of its own, as pandas' explode does"
        )
