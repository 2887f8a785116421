"""The flags that say what to read, shared by all subcommands."""

from __future__ import annotations

import argparse
import contextlib
import glob
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from desq._corpus import Corpus, HierarchyLike, iupac, read, read_hierarchy, view_of
from desq._errors import ArgumentError
from desq._formats.detect import FORMATS
from desq._formats.raw.times import DECIMALS_OF_UNIT


def add_arguments(parser: argparse.ArgumentParser) -> None:
    files = _add_input_flags(parser)
    _add_hierarchy_flags(parser)
    _add_table_flags(parser, files)
    _add_event_flags(parser)


def _add_input_flags(parser: argparse.ArgumentParser) -> argparse.Action:
    data = parser.add_argument_group("input")
    files = data.add_argument(
        "files",
        action="extend",
        nargs="+",
        metavar="FILE",
        help="sequences, a table of events, JSON, XES, CoNLL-U, FASTA, FASTQ, SPMF, .del or "
        ".desq; compressed or not; - is standard input",
    )
    data.add_argument("--format", choices=FORMATS, help="default: by each file's name and content")
    data.add_argument("--encoding", metavar="NAME", help="for text that is not UTF-8 or UTF-16")
    return files


def _add_hierarchy_flags(parser: argparse.ArgumentParser) -> None:
    hierarchy = parser.add_argument_group("hierarchy")
    hierarchy.add_argument(
        "--hierarchy",
        action="append",
        default=[],
        metavar="FILE",
        help="child<TAB>parent a line, JSON, or a table with --levels; may be repeated",
    )
    hierarchy.add_argument(
        "--levels",
        metavar="A,B,...",
        help="the hierarchy table's columns from the items up, as in product,category,department",
    )
    hierarchy.add_argument(
        "--path-separator", metavar="SEP", help="with /, put /shop/shoes below /shop/ and /"
    )
    hierarchy.add_argument(
        "--iupac", action="store_true", help="the nucleotide codes, so that W matches A or T"
    )
    hierarchy.add_argument(
        "--by",
        metavar="LEVEL",
        help="replace each item by its ancestor at this level, such as lemma, or so many steps up",
    )


def _add_event_flags(parser: argparse.ArgumentParser) -> None:
    events = parser.add_argument_group("further columns, and which events to keep")
    events.add_argument(
        "--columns",
        action="append",
        metavar="COLUMNS",
        help="keep these columns of a table, attributes of XES or fields of CoNLL-U",
    )
    events.add_argument(
        "--where",
        action="append",
        default=[],
        metavar="FORM",
        help="keep the events that pass this test, as in '.{amount > 100}'; may be repeated",
    )
    events.add_argument(
        "--collapse",
        action="store_true",
        help="keep the first of each run of equal events, after --where and --by",
    )


class _Baskets(argparse.Action):
    """`--baskets` takes the next word as its column, unless that is the name of an input."""

    files: argparse.Action

    def __call__(self, parser: Any, namespace: Any, word: Any, option: Any = None) -> None:
        is_path = word and (Path(word).suffix or Path(word).name != word)
        if word == "-" or (is_path and (Path(word).exists() or glob.glob(word))):  # noqa: PTH207
            namespace.files = [*(namespace.files or []), word]
            self.files.required, word = False, None
        namespace.baskets = True if word is None else word


def _add_table_flags(parser: argparse.ArgumentParser, files: argparse.Action) -> None:
    table = parser.add_argument_group(
        "tables of events (CSV, TSV, JSON, Parquet, .xlsx, web servers' logs)",
        "A COLUMN is a name, or a number from 1. For COLUMNS, write A,B or repeat the flag.",
    )
    for flag, meaning in {
        "--sequence": "what tells sequences apart",
        "--order": "numbers or times; default: row order",
        "--item": "the items, lists of items, or a column for each step",
    }.items():
        table.add_argument(flag, action="append", metavar="COLUMNS", help=meaning)
    table.add_argument(
        "--item-separator",
        metavar="SEP",
        help="what parts the items in a cell of --item, or else in a line; '' for characters",
    )
    table.add_argument(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the first row names the columns",
    )
    baskets = table.add_argument(
        "--baskets",
        action=_Baskets,
        nargs="?",
        metavar="COLUMN",
        help="join a sequence's rows of equal --order, or those that share this column",
    )
    assert isinstance(baskets, _Baskets)
    baskets.files = files
    table.add_argument(
        "--no-baskets",
        action="store_const",
        const=False,
        dest="baskets",
        help="rows of equal --order follow each other; do not warn of them",
    )
    table.add_argument("--label", metavar="COLUMN", help="each sequence's label")
    table.add_argument("--weight", metavar="COLUMN", help="how many times each sequence counts")
    table.add_argument(
        "--session-gap", metavar="GAP", help="a longer pause, such as 30min, starts a new sequence"
    )
    table.add_argument(
        "--time-format", metavar="FORMAT", help="how --order is spelled, as in %%Y%%m%%d%%H%%M"
    )
    table.add_argument(
        "--time-unit", choices=DECIMALS_OF_UNIT, help="--order counts so many of these from 1970"
    )
    table.add_argument(
        "--newest-first",
        action=argparse.BooleanOptionalAction,
        help="whether the table runs backwards, so that rows of equal --order are reversed",
    )
    dates = table.add_mutually_exclusive_group()
    dates.add_argument(
        "--day-first", action="store_const", const=True, help="01/02/2024 is in February"
    )
    dates.add_argument(
        "--month-first",
        action="store_const",
        const=False,
        dest="day_first",
        help="01/02/2024 is in January",
    )
    table.add_argument(
        "--decimal",
        choices=[".", ","],
        metavar="MARK",
        help="the decimal mark in --order and --columns: . or ,",
    )
    table.add_argument(
        "--skip-bad-rows",
        action="store_true",
        help="drop ragged rows and those with a missing value, and say how many",
    )


def read_corpus(args: argparse.Namespace) -> Corpus:
    if [*args.files, *args.hierarchy].count("-") > 1:
        raise ArgumentError("standard input (-) can be read only once")
    progress = getattr(args, "progress", None)
    only_levels_have_rows = args.levels is not None and args.item is None
    with _without_pandas(args.files):
        corpus = read(
            args.files,
            hierarchy=_hierarchy(args, progress),
            path_separator=args.path_separator,
            format=args.format,
            encoding=args.encoding,
            sequence=_columns(args.sequence),
            order=_columns(args.order),
            item=_columns(args.item),
            baskets=args.baskets,
            label=args.label,
            weight=args.weight,
            columns=args.columns,
            header=args.header,
            item_separator="\t" if args.item_separator == r"\t" else args.item_separator,
            session_gap=args.session_gap,
            time_format=args.time_format,
            time_unit=args.time_unit,
            newest_first=args.newest_first,
            day_first=args.day_first,
            decimal=args.decimal,
            skip_bad_rows=args.skip_bad_rows and not only_levels_have_rows,
            progress=progress,
        )
    for form in args.where:
        corpus = corpus.where(form)
    if args.by is not None:
        corpus = _by(corpus, args.by)
    return corpus.collapse() if args.collapse else corpus


def _by(corpus: Corpus, level: str) -> Corpus:
    is_steps = level.isdecimal() and level not in (view_of(corpus).dictionary.levels or {})
    return corpus.by(int(level) if is_steps else level)


@contextlib.contextmanager
def _without_pandas(files: list[str]) -> Iterator[None]:
    """Arrow imports pandas if it can, which takes a quarter of a second. Text never needs it."""
    are_text = all({".csv", ".tsv", ".jsonl"} & set(Path(file).suffixes) for file in files)
    if not are_text or "pandas" in sys.modules or "pyarrow" in sys.modules:
        yield
        return
    finder = _NoPandas()
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)


class _NoPandas:
    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        if name == "pandas":
            raise ModuleNotFoundError("pandas is not needed for text", name=name)


def _columns(names: list[str] | None) -> str | list[str] | None:
    return names[0] if names and len(names) == 1 else names


def _hierarchy(args: argparse.Namespace, progress: bool | None) -> HierarchyLike:
    files: list[str] = args.hierarchy
    built_in = [iupac()] if args.iupac else []
    if args.levels is None:
        return [*files, *built_in]
    if not files:
        raise ArgumentError("--levels names the columns of a table: give it with --hierarchy FILE")
    table = read_hierarchy(
        files,
        levels=[level.strip() for level in args.levels.split(",")],
        encoding=args.encoding,
        skip_bad_rows=args.skip_bad_rows,
        progress=progress,
    )
    return [table, *built_in] if built_in else table
