"""`desq.read` and `desq.read_hierarchy`, which build on the readers of `desq._formats`."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Any

from desq._corpus.corpus import Corpus, view_of
from desq._corpus.hierarchy import Hierarchy, HierarchyLike, as_hierarchy
from desq._corpus.numbering import warn_if_upside_down
from desq._corpus.spaces import warn_of_spaces
from desq._errors import ArgumentError
from desq._formats.inputs import FileOptions, Inputs, each_input
from desq._formats.paths import add_path_hierarchy
from desq._formats.raw.corpus import NumberedCorpus
from desq._formats.tables.options import Columns, TableOptions


def read(
    source: Any,
    *,
    hierarchy: HierarchyLike | None = None,
    path_separator: str | None = None,
    format: str | None = None,
    encoding: str | None = None,
    sequence: Columns | None = None,
    order: Columns | None = None,
    item: Columns | None = None,
    baskets: bool | str | int | None = None,
    label: str | int | None = None,
    weight: str | int | None = None,
    columns: Columns | None = None,
    header: bool | None = None,
    item_separator: str | None = None,
    session_gap: str | float | datetime.timedelta | None = None,
    time_format: str | None = None,
    time_unit: str | None = None,
    newest_first: bool | None = None,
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
        format: "plain", "table", "log", "json", "xes", "conllu", "fasta", "fastq", "spmf",
            "spade", "del" or "desq". By default it is found from each file's name and content,
            with a warning if a plain file looks like something else. A web server's log is a
            table, but needs "log".
        encoding: The encoding of text files, hierarchies too, unless it is UTF-8 or UTF-16.
        sequence: The column of a table that tells sequences apart, such as a user's id.
            A column is given by its name, or its number from 1. This may be a list of them.
        order: The column of numbers or times that orders a sequence, and gives its times.
            Of a list of columns, each breaks the ties of those before. The first gives the times,
            and a date gives them together with the time of day in the next.
        item: The column of items, of lists of items, or of lists of baskets. With a list
            of columns, each row is a sequence and each column a step.
        baskets: True joins a sequence's rows of equal `order` into a basket, and a column's name
            those that share its value. Otherwise ties keep the rows' order, with a warning if
            they are many, unless this is False.
        label: The column with each sequence's label.
        weight: The column that says how many times each sequence counts.
        columns: More columns to keep, for conditions and funnels: those of a table, attributes of
            an XES event or of its trace, or fields of CoNLL-U such as "xpos".
        header: False if a table's first row is data; its columns then go by their numbers.
        item_separator: The text between items in a cell of `item`, or else in a line. With "",
            each character is an item.
        session_gap: A longer pause starts a new sequence: "30min", a timedelta or a number.
        time_format: How `order` is spelled, in the codes of `strptime`: "%Y%m%d%H%M".
        time_unit: "s", "ms", "us" or "ns", if `order` holds numbers that count from 1970.
        newest_first: True if the table runs backwards in time, so that rows of equal `order`
            are reversed. False silences the warning about a table that seems to.
        day_first: Whether 01/02/2024 is in February, where no other date settles it.
        decimal: "." or ",", the decimal mark in `order` and `columns`, where no number settles it.
        skip_bad_rows: Drop ragged rows and those with a missing value, and warn how many.
        progress: Whether to show a bar. By default, on a terminal or in a notebook.
    """
    if path_separator is not None and not (isinstance(path_separator, str) and path_separator):
        raise ArgumentError(f"path_separator must be text such as '/', not {path_separator!r}")
    file_options = FileOptions(format=format, encoding=encoding, progress=progress)
    table_options = TableOptions(
        sequence=sequence,
        order=order,
        item=item,
        baskets=baskets,
        label=label,
        weight=weight,
        columns=columns,
        header=header,
        item_separator=item_separator,
        session_gap=session_gap,
        time_format=time_format,
        time_unit=time_unit,
        newest_first=newest_first,
        day_first=day_first,
        decimal=decimal,
        skip_bad_rows=skip_bad_rows,
    )
    given = [source] if isinstance(source, Corpus) else each_input(source)
    plain = (view_of(each).parts() if isinstance(each, Corpus) else each for each in given)
    inputs = Inputs(plain, file_options, table_options)
    hierarchy = as_hierarchy(hierarchy, encoding, progress)
    raw = inputs.read(hierarchy._edges)
    if isinstance(raw, NumberedCorpus):
        if path_separator is None and not len(hierarchy._edges.names):
            return Corpus._from_parts(raw)
        raw = raw.copy()
    if path_separator is not None:
        add_path_hierarchy(raw, path_separator)
    corpus = Corpus._from_raw(raw, hierarchy, progress)
    warn_if_upside_down(view_of(corpus).dictionary)
    warn_of_spaces(view_of(corpus).dictionary.names, "names")
    warn_of_spaces(raw.sequence_ids or (), "ids")
    warn_of_spaces(raw.labels.names if raw.labels else (), "labels")
    return corpus


def read_hierarchy(
    source: Any,
    *,
    levels: Sequence[str] | None = None,
    encoding: str | None = None,
    skip_bad_rows: bool = False,
    progress: bool | None = None,
) -> Hierarchy:
    """Reads a hierarchy from a file or a table, or from a list of them.

    Without `levels`, a file has `child<TAB>parent` on each line, or is JSON: a mapping from
    child to parents, or a dictionary of the original DESQ. With `levels`, it is a table, and
    these are its columns from the items up, as in `["product", "category", "department"]`;
    `corpus.by` takes these names. The other arguments are those of `read`.
    """
    if levels is None:
        if skip_bad_rows:
            raise ArgumentError("skip_bad_rows is for tables; name their columns with levels=")
        if source is None:
            raise ArgumentError("expected the path of a hierarchy file, not None")
        return as_hierarchy(source, encoding, progress)
    from desq._formats.tables.levels import read_levels  # pyarrow is slow to import

    edges = read_levels(source, levels, skip_bad_rows, encoding, progress)
    return Hierarchy._from_edges(edges)
