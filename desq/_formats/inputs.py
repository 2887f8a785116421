"""Opens what `desq.read` is given, and picks the reader for each input."""

from __future__ import annotations

import itertools
import reprlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from desq._errors import ArgumentError
from desq._formats import stored
from desq._formats.detect import FORMATS, binary_format, detect, is_xes
from desq._formats.raw.corpus import NumberedCorpus, RawCorpus
from desq._formats.raw.edges import Edges
from desq._formats.raw.joining import concatenate
from desq._formats.spacy_docs import is_doc, read_docs
from desq._formats.tables.folders import is_folder
from desq._formats.tables.options import TableOptions
from desq._formats.text import xes
from desq._formats.text.conllu import read_conllu
from desq._formats.text.fasta import read_fasta, read_fastq
from desq._formats.text.json_text import holds_objects, looks_like_json, read_json
from desq._formats.text.original import read_del
from desq._formats.text.plain import read_plain
from desq._formats.text.separated import read_separated
from desq._formats.text.spade import read_spade
from desq._formats.text.spmf import read_spmf
from desq._input import Source, is_file
from desq._warn import warn

_TEXT_READERS: dict[str, Callable[[Source], RawCorpus]] = {
    "fasta": read_fasta,
    "fastq": read_fastq,
    "spmf": read_spmf,
    "spade": read_spade,
}
# The options of tables that other formats take too.
_OPTIONS_OF = {"plain": ("item_separator",), "xes": xes.OPTIONS, "conllu": ("columns",)}


@dataclass(frozen=True)
class FileOptions:
    """The arguments of `desq.read` that are for files of any format."""

    format: str | None = None
    encoding: str | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.format is not None and self.format not in FORMATS:
            raise ArgumentError(f"format must be one of {', '.join(FORMATS)}, not {self.format!r}")


def each_input(source: Any) -> Iterable[Any]:
    """The inputs in `source`, which is one or several."""
    is_one = is_file(source) or is_doc(source) or is_table(source) or isinstance(source, bytes)
    return source if isinstance(source, Iterable) and not is_one else [source]


def is_table(value: object) -> bool:
    """Checks the type, since frames expose columns as attributes. A Series counts as a list."""
    kind = type(value)
    is_arrow = hasattr(kind, "__arrow_c_stream__") or hasattr(kind, "__arrow_c_array__")
    is_frame = any(hasattr(kind, mark) for mark in ("columns", "collect_schema", "schema"))
    is_frame &= not hasattr(kind, "hierarchy")  # A Corpus has columns too.
    return isinstance(value, Mapping) or is_frame or (is_arrow and not hasattr(kind, "dtype"))


class Inputs:
    """Files, tables, spaCy Docs and finished corpora, checked and opened but not yet read."""

    def __init__(self, inputs: Iterator[Any], files: FileOptions, tables: TableOptions) -> None:
        self._files, self._tables = files, tables
        for_tables = tables.given()
        if files.format not in (None, "table", "log", "json"):
            self._check_options(files.format)
        first = list(itertools.islice(inputs, 1))
        if not first:
            raise ArgumentError("there is nothing to read: the list of inputs is empty")
        inputs = itertools.chain(first, inputs)
        self._docs = inputs if is_doc(first[0]) else None
        if self._docs is not None and (for_tables or files.format):
            raise ArgumentError(f"{next(iter(for_tables), 'format')} is not for spaCy Docs")
        self._opened = [self._open(each) for each in inputs] if self._docs is None else []

    def read(self, hierarchy: Edges) -> RawCorpus | NumberedCorpus:
        """All inputs as one. The hierarchy names the numbers in a `.del` file."""
        if self._docs is not None:
            return read_docs(self._docs, self._files.progress)
        formats = [self._format_of(each, hierarchy) for each in self._opened]
        if "table" in formats:
            return self._read_tables(formats)
        for format in formats:
            self._check_options(format)
        if formats == ["desq"]:
            return _stored(self._opened[0])
        pairs = zip(self._opened, formats, strict=True)
        return concatenate([self._read_one(each, format, hierarchy) for each, format in pairs])

    def _check_options(self, format: str | None) -> None:
        for option in self._tables.given():
            if option == "columns" and format == "desq":
                raise ArgumentError(
                    "a corpus has the columns that it was first read with; leave out columns= "
                    "(--columns), or read its source again"
                )
            if option not in _OPTIONS_OF.get(format or "", ()):
                takers = "tables, XES and CoNLL-U" if option == "columns" else "tables"
                raise ArgumentError(f"{option} is for {takers}, not for format {format!r}")

    def _open(self, value: Any) -> Any:
        is_table_in_parts = self._tables.item is not None and is_folder(value)
        if isinstance(value, NumberedCorpus) or is_table(value) or is_table_in_parts:
            return value
        if is_file(value):
            return Source(value, encoding=self._files.encoding, progress=self._files.progress)
        if is_doc(value):
            raise ArgumentError(
                "read spaCy Docs on their own, and then join the corpus with the rest"
            )
        raise ArgumentError(
            f"expected a path, an open file, a table or a spaCy Doc, not {reprlib.repr(value)}; "
            "for sequences of items, use desq.Corpus(sequences)"
        )

    def _format_of(self, opened: Any, hierarchy: Edges) -> str:
        given = self._files.format
        has_columns = bool(
            set(self._tables.given()) - {"skip_bad_rows", "item_separator", "columns"}
        )
        if isinstance(opened, Source):
            if has_columns and opened.magic().startswith(stored.MAGIC):
                raise ArgumentError(
                    f"{opened.name} is a saved corpus; leave out the table's options"
                )
            has_json_rows = given == "json" and (has_columns or holds_objects(opened.head()))
            if given == "log" or has_json_rows:
                return "table"
            if given is not None:
                return given
            if has_columns:
                return "xes" if is_xes(opened) else "table"
            found = detect(opened, hierarchy)
            return found if self._tables.item_separator is None else _with_separator(opened, found)
        actual = "desq" if isinstance(opened, NumberedCorpus) else "table"
        given = None if given == "log" and is_folder(opened) else given
        if given not in (None, actual) or (has_columns and actual != "table"):
            kind = "Corpus" if actual == "desq" else "folder" if is_folder(opened) else "table"
            raise ArgumentError(f"a {kind} cannot be read as format {given or 'table'!r}")
        return actual

    def _read_tables(self, formats: list[str]) -> RawCorpus:
        if other := set(formats) - {"table"}:
            raise ArgumentError(
                f"tables cannot be read together with the format {min(other)!r}; "
                "read or convert the tables first, then join the results"
            )
        from desq._formats.tables.events import read_events  # pyarrow is slow to import

        return read_events(self._opened, self._tables, self._files)

    def _read_one(self, opened: Any, format: str, hierarchy: Edges) -> RawCorpus:
        if format == "desq":
            return _stored(opened).copy()
        is_confirmed, separator = self._files.format == "plain", self._tables.item_separator
        if format == "del":
            raw = read_del(opened, hierarchy)
        elif format == "xes":
            raw = xes.read_xes(opened, self._tables)
        elif format == "conllu":
            raw = read_conllu(opened, self._tables.kept_names())
        elif format == "json":
            raw = read_json(opened, self._files.format == "json")
        elif format != "plain":
            raw = _TEXT_READERS[format](opened)
        elif separator is None:
            raw = read_plain(opened, is_confirmed)
        else:
            raw = read_separated(opened, separator, is_confirmed)
        if not len(raw) and not is_confirmed:
            warn(f"{opened.name} is empty: it has no sequences")
        return raw


def _with_separator(source: Source, found: str) -> str:
    """With `item_separator` and no columns, a line is a sequence, also in a `.csv` file."""
    if found == "table" and binary_format(source):
        return found
    if found == "table" and holds_objects(source.head()):
        return found if looks_like_json(source.head(), source.suffix) else "plain"
    if found not in ("plain", "table"):
        raise ArgumentError(
            f"{source.name} looks like the format {found!r}, which needs no item_separator; leave "
            "it out, or confirm with format='plain' (--format plain)"
        )
    return "plain"


def _stored(opened: Source | NumberedCorpus) -> NumberedCorpus:
    return opened if isinstance(opened, NumberedCorpus) else stored.load(opened)
