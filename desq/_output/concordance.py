"""Hits with the events around them, as printed lines or as a file of one row for each."""

from __future__ import annotations

import codecs
import itertools
import json
from collections.abc import Iterable, Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from desq._corpus import CorpusView
from desq._expression import quote
from desq._formats.raw.runs import offsets_of
from desq._mining import Hit
from desq._mining.row_matches import RowMatches
from desq._output import lines
from desq._output.excerpts import excerpt, reported_as
from desq._output.frames import item_column
from desq._output.labels import JOIN

FORMATS = (".tsv", ".csv", ".jsonl", ".parquet")
_HITS_PER_BATCH = 1 << 16


class Concordance(NamedTuple):
    view: CorpusView
    has_sets: bool
    context: int  # the events shown on each side of a matched one
    shows_pattern: bool  # these two are for the printed lines; other formats have every column
    shows_positions: bool

    def fields(self, hit: Hit) -> list[str]:
        """The fields of a hit's printed line."""
        fields = [str(hit.sequence) if hit.id is None else _visible(hit.id), self._excerpt(hit)]
        if self.shows_pattern:
            fields.append(_pattern_text(hit))
        if self.shows_positions:
            fields.append(",".join(map(str, hit.positions)))
        return fields

    def write(self, hits: Iterable[Hit], extension: str, stream: IO[bytes]) -> None:
        if extension == ".tsv":
            self._write_tsv(hits, stream)
        elif extension == ".csv":
            self._write_csv(hits, stream)
        elif extension == ".jsonl":
            self._write_jsonl(hits, stream)
        else:
            self._write_parquet(iter(hits), stream)

    def _write_tsv(self, hits: Iterable[Hit], stream: IO[bytes]) -> None:
        has_warned = False
        for fields in map(self.fields, hits):
            has_warned = has_warned or lines.warn_of_formulas(fields, "text")
            stream.write(("\t".join(fields) + "\n").encode())

    def _write_csv(self, hits: Iterable[Hit], stream: IO[bytes]) -> None:
        # The ellipses of an excerpt are not ASCII, so Excel needs the mark.
        stream.write(codecs.BOM_UTF8)
        times = ["start", "end"] * (self.view.times is not None)
        header = ["items", "sequence", "id", "positions", *times, "excerpt"]
        stream.write(f"{','.join(header)}\n".encode())
        for hit in hits:
            positions = " ".join(map(str, hit.positions))  # with commas, it could read as a number
            cells = [_pattern_text(hit), str(hit.sequence), hit.id or "", positions]
            cells += [*self._times(hit), self._excerpt(hit)]
            stream.write(f"{','.join(map(lines.csv_cell, cells))}\n".encode())

    def _write_jsonl(self, hits: Iterable[Hit], stream: IO[bytes]) -> None:
        def written(value: object) -> str:
            return json.dumps(value, ensure_ascii=False)

        are_dates = self.view.times is not None and self.view.times.are_dates
        for hit in hits:
            row = {key: written(getattr(hit, key)) for key in ("items", "sequence", "id")}
            row["positions"] = written(hit.positions)
            for key, time in zip(("start", "end"), self._times(hit), strict=False):
                row[key] = written(time) if are_dates else time  # a number keeps all its digits
            row["excerpt"] = written(self._excerpt(hit))
            members = ", ".join(f'"{key}": {value}' for key, value in row.items())
            stream.write(f"{{{members}}}\n".encode())

    def _write_parquet(self, hits: Iterator[Hit], stream: IO[bytes]) -> None:
        import pyarrow.parquet  # slow to import

        item = item_column(*self.view.dictionary.table.arrays()).type
        with pyarrow.parquet.ParquetWriter(stream, self._table([], item).schema) as writer:
            while batch := list(itertools.islice(hits, _HITS_PER_BATCH)):
                writer.write_table(self._table(batch, item))

    def _table(self, hits: list[Hit], item: Any) -> Any:
        import pyarrow as pa  # slow to import

        from desq._output.matches import columns_of

        widths = np.array([len(hit.positions) for hit in hits], np.int64)
        starts = self.view.offsets[np.array([hit.sequence for hit in hits], np.int64)]
        positions = np.array([at for hit in hits for at in hit.positions], np.int64)
        events = positions + np.repeat(starts, widths)
        found = RowMatches(events, offsets_of(widths), np.array([len(hits)]))
        elements = [element for hit in hits for element in _elements(hit)]
        items = pa.array([name for names in elements for name in names], pa.large_string()).cast(
            item
        )
        if self.has_sets:
            items = pa.LargeListArray.from_arrays(
                offsets_of(np.array([*map(len, elements)])), items
            )
        items = pa.LargeListArray.from_arrays(found.offsets, items)
        excerpts = pa.array(list(map(self._excerpt, hits)), pa.large_string())
        return pa.table({"items": items, **columns_of(self.view, found), "excerpt": excerpts})

    def _times(self, hit: Hit) -> list[str]:
        times, start = self.view.times, int(self.view.offsets[hit.sequence])
        return [] if times is None else [times.text(start + hit.positions[at]) for at in (0, -1)]

    def _excerpt(self, hit: Hit) -> str:
        """The matched events with their context, and an ellipsis for each stretch left out."""
        element_at = dict(zip(hit.positions, _elements(hit), strict=True))
        return " ".join(
            "…" if isinstance(piece, int) else self._event(piece[1], element_at.get(piece[0], []))
            for piece in excerpt(self.view, hit.sequence, hit.positions, self.context)
        )

    def _event(self, ids: list[int], element: list[str]) -> str:
        dictionary = self.view.dictionary
        if len(ids) == 1:
            word = _visible(dictionary.table.name(ids[0]))
            return f"[{word}]" if element else word
        reported = (id for id in map(dictionary.id_of, element) if id is not None)
        marked = reported_as(dictionary, ids, reported)
        named = sorted((_visible(dictionary.table.name(id)), id in marked) for id in ids)
        return "{" + " ".join(f"[{word}]" if is_marked else word for word, is_marked in named) + "}"


def _elements(hit: Hit) -> list[list[str]]:
    sets = (element if isinstance(element, tuple) else (element,) for element in hit.items)
    return [[item if isinstance(item, str) else quote(item) for item in items] for items in sets]


def _pattern_text(hit: Hit) -> str:
    return " ".join(JOIN.join(map(_visible, items)) for items in _elements(hit))


def _visible(text: str) -> str:
    return text if text.isprintable() else repr(text)[1:-1]
