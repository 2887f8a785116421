"""`desq.read` and `desq.read_hierarchy`: they check arguments and pick the reader."""

from __future__ import annotations

import datetime
import itertools
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from desq._corpus import Corpus, Hierarchy, HierarchyLike, storage
from desq._corpus.hierarchy import as_hierarchy
from desq._corpus.raw_corpus import RawCorpus, concatenate
from desq._errors import ArgumentError
from desq._formats.conllu import read_conllu
from desq._formats.detect import FORMATS, detect
from desq._formats.fasta import read_fasta
from desq._formats.original import read_del
from desq._formats.paths import add_path_hierarchy
from desq._formats.plain import read_plain
from desq._formats.spacy_docs import is_doc, read_docs
from desq._formats.spmf import read_spmf
from desq._input import Source, is_file
from desq._warn import warn

_TEXT_READERS = {"plain": read_plain, "conllu": read_conllu, "fasta": read_fasta, "spmf": read_spmf}


def read(
    source: Any,
    *,
    hierarchy: HierarchyLike | None = None,
    path_separator: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    sequence: str | None = None,
    order: str | None = None,
    item: str | None = None,
    session_gap: str | float | datetime.timedelta | None = None,
    day_first: bool | None = None,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
    progress: bool | None = None,
) -> Corpus:
    """Reads a corpus from a file, a table or spaCy Docs, or from a list of them.

    Args:
        source: A path, "-" for standard input, an open file, a pandas, polars or Arrow table,
            a spaCy Doc, a Corpus, or several of these. Files may be compressed.
        hierarchy: Whatever `Hierarchy` takes. It adds to a hierarchy that the data brings.
        path_separator: Puts path-like items below their directories: with "/", `/shop/shoes`
            is a child of `/shop/`.
        format: "plain", "table", "conllu", "fasta", "spmf", "del" or "desq". By default it is
            found from each file's name and content.
        encoding: The encoding of text files, hierarchies too, unless it is UTF-8 or UTF-16.
        sequence: The column of a table that tells sequences apart, such as a user's id.
        order: The column of numbers or times that orders a sequence. Ties keep the rows' order.
        item: The column of items, or of lists of items.
        session_gap: A longer pause starts a new sequence: "30min", a timedelta or a number.
        day_first: Whether 01/02/2024 is in February, where no other date settles it.
        decimal: "." or ",", the decimal mark in `order`, where no number settles it.
        skip_bad_rows: Drop ragged rows and those with a missing value, and warn how many.
        progress: Whether to show a bar. By default, on a terminal or in a notebook.
    """
    if format is not None and format not in FORMATS:
        raise ArgumentError(f"format must be one of {', '.join(FORMATS)}, not {format!r}")
    if path_separator is not None and not (isinstance(path_separator, str) and path_separator):
        raise ArgumentError(f"path_separator must be text such as '/', not {path_separator!r}")
    table_options: dict[str, Any] = {
        "sequence": sequence,
        "order": order,
        "item": item,
        "session_gap": session_gap,
        "day_first": day_first,
        "decimal": decimal,
        "skip_bad_rows": skip_bad_rows or None,
    }
    table_options = {name: value for name, value in table_options.items() if value is not None}
    if table_options and format not in (None, "table"):
        raise ArgumentError(f"{next(iter(table_options))} is for tables, not for format {format!r}")

    first, inputs = _first_and_all(source)
    if is_doc(first):
        if table_options or format:
            raise ArgumentError(f"{next(iter(table_options), 'format')} is not for spaCy Docs")
        hierarchy = as_hierarchy(hierarchy, encoding, progress)
        return _finish(read_docs(inputs, progress), hierarchy, path_separator, progress)

    opened = [_open(each, encoding, progress) for each in inputs]
    hierarchy = as_hierarchy(hierarchy, encoding, progress)
    has_columns = bool(table_options.keys() - {"skip_bad_rows"})
    formats = [_format_of(each, format, has_columns, hierarchy) for each in opened]
    if skip_bad_rows and "table" not in formats:
        raise ArgumentError(f"skip_bad_rows is for tables, not for format {formats[0]!r}")
    if "table" in formats:
        if other := set(formats) - {"table"}:
            raise ArgumentError(
                f"tables cannot be read together with the format {min(other)!r}; "
                "read or convert the tables first, then join the results"
            )
        from desq._formats.tables import read_events  # pyarrow is slow to import

        if path_separator is None:
            corpus = read_events(opened, hierarchy=hierarchy, progress=progress, **table_options)
            _warn_if_upside_down(corpus)
            return corpus
        raw = read_events(opened, progress=progress, **table_options)._raw()
    elif formats == ["desq"] and path_separator is None and not len(hierarchy._edges.names):
        return _stored(opened[0])
    else:
        raw = concatenate(
            [_read_raw(each, name, hierarchy) for each, name in zip(opened, formats, strict=True)]
        )
    return _finish(raw, hierarchy, path_separator, progress)


def read_hierarchy(
    source: Any,
    *,
    levels: Sequence[str] | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
    progress: bool | None = None,
) -> Hierarchy:
    """Reads a hierarchy from a file or a table, or from a list of them.

    Without `levels`, a file has `child<TAB>parent` on each line, or is a JSON dictionary of the
    original DESQ. With `levels`, it is a table, and these are its columns from the items up, as
    in `["product", "category", "department"]`. The other arguments are those of `read`.
    """
    if levels is None:
        if skip_bad_rows:
            raise ArgumentError("skip_bad_rows is for tables; name their columns with levels=")
        if source is None:
            raise ArgumentError("expected the path of a hierarchy file, not None")
        return as_hierarchy(source, encoding, progress)
    from desq._formats.tables import read_levels  # pyarrow is slow to import

    return read_levels(
        source, levels, skip_bad_rows=skip_bad_rows, encoding=encoding, progress=progress
    )


def _is_table(value: object) -> bool:
    marks = ("columns", "collect_schema", "schema")
    return isinstance(value, Mapping) or any(hasattr(type(value), mark) for mark in marks)


def _first_and_all(source: Any) -> tuple[object, Iterator[Any]]:
    is_one = is_file(source) or is_doc(source) or _is_table(source)
    if is_one or isinstance(source, Corpus | bytes) or not isinstance(source, Iterable):
        return source, iter([source])
    rest = iter(source)
    for first in rest:
        return first, itertools.chain([first], rest)
    raise ArgumentError("there is nothing to read: the list of inputs is empty")


def _open(value: Any, encoding: str | None, progress: bool | None) -> Any:
    if isinstance(value, Corpus) or _is_table(value):
        return value
    if is_file(value):
        return Source(value, encoding=encoding, progress=progress)
    if is_doc(value):
        raise ArgumentError("read spaCy Docs on their own, and then join the corpus with the rest")
    raise ArgumentError(
        f"expected a path, an open file, a table or a spaCy Doc, not {reprlib.repr(value)}; "
        "for sequences of items, use desq.Corpus(sequences)"
    )


def _format_of(opened: Any, given: str | None, has_columns: bool, hierarchy: Hierarchy) -> str:
    if isinstance(opened, Source):
        if has_columns and opened.magic().startswith(storage.MAGIC):
            raise ArgumentError(f"{opened.name} is a saved corpus; leave out the table's options")
        return given or ("table" if has_columns else detect(opened, hierarchy))
    actual = "desq" if isinstance(opened, Corpus) else "table"
    if given not in (None, actual) or (has_columns and actual != "table"):
        wanted = given or "table"
        raise ArgumentError(f"a {type(opened).__name__} cannot be read as format {wanted!r}")
    return actual


def _stored(opened: Source | Corpus) -> Corpus:
    return opened if isinstance(opened, Corpus) else Corpus._from_parts(storage.load(opened))


def _read_raw(opened: Any, format: str, hierarchy: Hierarchy) -> RawCorpus:
    if format == "desq":
        return _stored(opened)._raw()
    if format == "del":
        return read_del(opened, hierarchy)
    return _TEXT_READERS[format](opened)


def _finish(
    raw: RawCorpus, hierarchy: Hierarchy, path_separator: str | None, progress: bool | None
) -> Corpus:
    if path_separator is not None:
        add_path_hierarchy(raw, path_separator)
    corpus = Corpus._from_raw(raw, hierarchy, progress)
    _warn_if_upside_down(corpus)
    return corpus


def _warn_if_upside_down(corpus: Corpus) -> None:
    """A file of `parent, child` leaves all items at the top, with nothing below that occurs."""
    dictionary = corpus._dictionary
    occurring = int(np.count_nonzero(dictionary.frequencies))  # these have the first ids
    if dictionary.child_offsets[occurring] and not dictionary.parent_offsets[occurring]:
        child = int(dictionary.child_ids[0])
        parent = int(dictionary.parent_ids[dictionary.parent_offsets[child]])
        warn(
            "the hierarchy gives no item of the corpus a parent, but makes "
            f"{dictionary.names[parent]!r} the parent of {dictionary.names[child]!r}; "
            "is it upside down? An edge is a child, and then its parent"
        )
