"""The sections of a `.desq` file that hold the kept columns."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._formats.raw.columns import (
    GROUP_MARKS,
    KeptColumns,
    NumberValues,
    Spelling,
    TextType,
    TextValues,
    TimeValues,
    Values,
)
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import MOST_DECIMALS, Clock
from desq._formats.stored.sections import ALIGNMENT, Sections, checked_texts, require

_TEXTS, _NUMBERS, _TIMES = range(3)
_CELL_TYPES = ("u1", "u2", "i1", "i2", "i4", "i8", "f8")
_CELL_TYPES_OF = {_TEXTS: ("u1", "u2", "i4"), _NUMBERS: _CELL_TYPES[2:], _TIMES: ("i8",)}
_DAY_ORDERS = (None, False, True)
_TEXT_FORMS = {
    TextType.BOOLEAN: re.compile("True|False"),
    TextType.NUMBER: re.compile(r"-?[0-9]+(?:\.[0-9]+)?"),
}


class _Form(NamedTuple):
    """A row of the section `column_forms`. What does not apply to a column is 0."""

    holds: int
    cell_type: int
    kind: int = 0  # a TextType or a Clock
    decimals: int = 0
    point: int = 0
    group: int = 0
    least_decimals: int = 0
    day_order: int = 0
    text_count: int = 0


def column_sections(columns: KeptColumns) -> dict[str, NDArray[Any]]:
    if not columns:
        return {}
    names, cells = Texts.of(columns), []
    for values in columns.values():
        own = np.ascontiguousarray(values.cells, values.cells.dtype.newbyteorder("<"))
        cells += [own.view(np.uint8), np.zeros(-own.nbytes % ALIGNMENT, np.uint8)]
    sections: dict[str, NDArray[Any]] = {
        "column_text": names.text,
        "column_offsets": names.offsets,
        "column_forms": np.array([_form_of(values) for values in columns.values()]).ravel(),
        "column_cells": np.concatenate(cells),
    }
    if texts := [values.texts for values in columns.values() if isinstance(values, TextValues)]:
        sections["value_text"] = np.concatenate([each.text for each in texts])
        sections["value_offsets"] = np.concatenate([each.offsets for each in texts])
    return sections


def _form_of(values: Values) -> _Form:
    cell_type = _CELL_TYPES.index(values.cells.dtype.str[1:])
    if isinstance(values, TimeValues):
        return _Form(_TIMES, cell_type, values.clock, values.decimals)
    if isinstance(values, NumberValues):
        point, group, least = values.spelling
        return _Form(_NUMBERS, cell_type, 0, values.decimals, ord(point), ord(group or "\0"), least)
    return _Form(
        _TEXTS,
        cell_type,
        values.type,
        point=ord(values.point or "\0"),
        day_order=_DAY_ORDERS.index(values.day_first),
        text_count=len(values.texts),
    )


def checked_columns(sections: Sections, event_count: int) -> KeptColumns:
    """Columns that view the sections, or a ValueError."""
    forms, cells = sections["column_forms"], sections["column_cells"]
    text, offsets = sections["value_text"], sections["value_offsets"]
    names: list[str] = []
    if len(sections["column_offsets"]) or len(sections["column_text"]):
        names += checked_texts(sections["column_text"], sections["column_offsets"], "column names")
    require(all(names) and len(set(names)) == len(names), "a column has no name of its own")
    require(len(forms) == len(names) * len(_Form._fields), "columns and names differ in number")
    columns: dict[str, Values] = {}
    for name, row in zip(names, forms.reshape(-1, len(_Form._fields)).tolist(), strict=True):
        form = _Form(*row)
        cell_type = dict(enumerate(_CELL_TYPES)).get(form.cell_type, "")
        require(cell_type in _CELL_TYPES_OF.get(form.holds, ()), "a column is of no known type")
        size = event_count * np.dtype(cell_type).itemsize
        require(size <= len(cells), "a column and the events differ in length")
        own = cells[:size].view(f"<{cell_type}").astype(cell_type, copy=False)
        cells = cells[size + -size % ALIGNMENT :]
        if form.holds != _TEXTS:
            columns[name] = (_numbers if form.holds == _NUMBERS else _times)(own, form)
            continue
        require(0 < form.text_count < len(offsets), "a column lacks its texts")
        ends, offsets = np.split(offsets, [form.text_count + 1])
        columns[name] = _texts(own, checked_texts(text[: ends[-1]], ends, "values"), form)
        text = text[ends[-1] :]
    require(not (len(cells) or len(text) or len(offsets)), "it has values of no column")
    return columns


def _texts(codes: NDArray[Any], texts: Texts, form: _Form) -> TextValues:
    is_known = form.kind in list(TextType) and form.day_order in range(len(_DAY_ORDERS))
    require(is_known and form.point in map(ord, "\0.,"), "a column is of no known type")
    lengths = np.diff(texts.offsets)
    require(not lengths[0] and lengths[1:].all(), "a column's first text is not its one empty one")
    require(0 <= codes.min(initial=0) <= codes.max(initial=0) < len(texts), "a value has no text")
    kind = TextType(form.kind)
    if kind in _TEXT_FORMS:
        require(all(map(_TEXT_FORMS[kind].fullmatch, texts[1:])), "a value is misspelt")
    point = chr(form.point) if form.point else None
    return TextValues(codes, texts, kind, point, _DAY_ORDERS[form.day_order])


def _numbers(cells: NDArray[Any], form: _Form) -> NumberValues:
    are_marks = form.point in map(ord, ".,") and form.group in map(ord, "\0" + GROUP_MARKS)
    require(are_marks and form.point != form.group, "a column is of no known spelling")
    are_in_range = abs(form.decimals) <= MOST_DECIMALS and 0 <= form.least_decimals <= MOST_DECIMALS
    require(are_in_range, "the scale of a column is out of range")
    spelling = Spelling(chr(form.point), chr(form.group).strip("\0"), form.least_decimals)
    return NumberValues(cells, form.decimals, spelling)


def _times(cells: NDArray[Any], form: _Form) -> TimeValues:
    require(form.kind in list(Clock)[1:], "a column is of no known type")
    require(0 <= form.decimals <= 9, "the scale of a column is out of range")
    return TimeValues(cells, form.decimals, Clock(form.kind))
