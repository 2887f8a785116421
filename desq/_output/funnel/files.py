"""A funnel as an Arrow table, and in each format of a file."""

from __future__ import annotations

import codecs
import datetime
import json
import math
import os
from collections.abc import Callable, Iterator
from typing import IO, Any

from desq._output import lines, saving
from desq._output.columns import Extras
from desq._output.funnel import texts
from desq._output.names import read_names
from desq._results.funnel import Funnel
from desq._warn import warn

FORMATS = tuple(extension for extension in saving.FORMATS if extension != ".spmf")


def to_arrow(funnel: Funnel, share: bool) -> Any:
    import pyarrow as pa  # slow to import

    Extras(share).check()
    time = pa.duration("us") if funnel._query.are_dates else pa.float64()
    types = {"step": pa.string(), "support": pa.int64(), "median": time, "p90": time}
    arrays = {
        name: pa.array(values, types.get(name, pa.float64()))
        for name, values in _columns(funnel, share).items()
    }
    try:
        groups = pa.array([row.group for row in funnel])
    except (pa.ArrowException, OverflowError):  # no one type holds all of the values
        groups = pa.array(_group_texts(funnel))
    is_untyped = pa.types.is_null(groups.type)
    return pa.table(arrays | {"group": groups.cast(pa.string()) if is_untyped else groups})


def save(funnel: Funnel, path: str | os.PathLike[str], share: bool, names: Any) -> None:
    saving.check_destination(path, Extras(share), has_names=names is not None, formats=FORMATS)
    with saving.opened(path) as (extension, stream):
        if extension == ".tsv":
            _warn_of_formulas(funnel)
            write_tsv(funnel, stream, share)
        elif extension == ".csv":
            _write_csv(funnel, stream, share)
        elif extension == ".jsonl":
            _write_jsonl(funnel, stream, share)
        elif extension == ".parquet":
            import pyarrow.parquet  # slow to import

            pyarrow.parquet.write_table(to_arrow(funnel, share), stream)
        else:
            from desq._output.funnel.report import page

            stream.write(page(funnel, read_names(names)).encode(errors="replace"))


def write_tsv(funnel: Funnel, stream: IO[bytes], share: bool) -> None:
    """Like the lines of other results, these have no header."""
    for cells in _cells(funnel, share, _escaped):
        stream.write(("\t".join(cells) + "\n").encode())


def _escaped(text: str) -> str:
    return lines.escape(text.replace("\\", "\\\\"))


def _write_csv(funnel: Funnel, stream: IO[bytes], share: bool) -> None:
    header = [*_columns(funnel[:0], share), "group"]
    rows = [header, *_cells(funnel, share, lines.csv_cell)]
    text = "".join(",".join(cells) + "\n" for cells in rows)
    if not text.isascii():
        stream.write(codecs.BOM_UTF8)  # without it, Excel takes the text for a code page
    stream.write(text.encode())


def _write_jsonl(funnel: Funnel, stream: IO[bytes], share: bool) -> None:
    def typed(value: Any, text: str | None) -> Any:
        is_number = isinstance(value, int) or (isinstance(value, float) and math.isfinite(value))
        return value if is_number else text

    columns = _plain_columns(funnel, share)
    columns["group"] = list(map(typed, (row.group for row in funnel), _group_texts(funnel)))
    for values in zip(*columns.values(), strict=True):
        row = dict(zip(columns, values, strict=True))
        stream.write(f"{json.dumps(row, ensure_ascii=False)}\n".encode())


def _columns(funnel: Funnel, share: bool) -> dict[str, list[Any]]:
    """All but the group, which each format writes in its own way."""
    columns: dict[str, list[Any]] = {
        "step": [str(row.step) for row in funnel],
        "support": [row.support for row in funnel],
    }
    if share:
        columns["share"] = [texts.share_of_first(*place) for place in funnel._located()]
    later = ("conversion", "median", "p90")
    return columns | {name: [getattr(row, name) for row in funnel] for name in later}


def _plain_columns(funnel: Funnel, share: bool) -> dict[str, list[Any]]:
    """The same, with seconds in place of timedeltas."""
    return {
        name: [v.total_seconds() if isinstance(v, datetime.timedelta) else v for v in values]
        for name, values in _columns(funnel, share).items()
    }


def _group_texts(funnel: Funnel) -> list[str | None]:
    return [group.text for group, _ in funnel._located()]


def _cells(funnel: Funnel, share: bool, spell: Callable[[str], str]) -> Iterator[list[str]]:
    for row in zip(*_plain_columns(funnel, share).values(), _group_texts(funnel), strict=True):
        yield ["" if v is None else spell(v) if isinstance(v, str) else repr(v) for v in row]


def _warn_of_formulas(funnel: Funnel) -> None:
    names = [*(str(row.step) for row in funnel), *filter(None, _group_texts(funnel))]
    if formula := next(filter(lines.is_formula, map(lines.escape, names)), None):
        warn(
            f"a spreadsheet would run the text {formula[:80]!r} of this .tsv file as a formula; "
            "a .csv file keeps it text"
        )
