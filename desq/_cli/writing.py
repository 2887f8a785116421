"""The flags that say where a result goes, shared by the subcommands that mine."""

from __future__ import annotations

import argparse
import sys
from typing import TYPE_CHECKING, Any

from desq._errors import ArgumentError
from desq._output import lines, saving
from desq._output.names import read_names
from desq._paths import expand_home

if TYPE_CHECKING:
    from desq._results.result import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("output")
    group.add_argument(
        "-o",
        "--output",
        default="-",
        metavar="FILE",
        help="write .tsv, .csv, .jsonl, .parquet, .spmf or .html, or compressed as in .tsv.gz; "
        "default: standard output",
    )
    group.add_argument("--share", action="store_true", help="put its share after each support")
    group.add_argument(
        "--names",
        metavar="FILE",
        help="readable names for the items of an .html report: a table of items and names",
    )
    group.add_argument(
        "--name-columns",
        metavar="ITEM,NAME",
        help="the two columns of --names; needed if it has others",
    )


class Destination:
    """Where a result goes. It is created before reading, so that bad flags fail early."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._path, self._share = args.output, args.share
        source = _source_of_names(args)
        if self._path != "-":
            saving.check_destination(self._path, share=self._share, has_names=source is not None)
            inputs = [*args.files, *args.hierarchy, *filter(None, [args.names])]
            if any(_is_same_file(self._path, name) for name in inputs):
                raise ArgumentError(
                    f"{self._path} is also an input; write the patterns to another file"
                )
        elif source is not None:
            raise ArgumentError("--names is for the report: add -o report.html")
        self._names = None if source is None else read_names(source, args.encoding)

    def write(self, result: Result[Any], if_empty: str) -> None:
        if not result and sys.stderr.isatty():
            print(f"desq: {if_empty}", file=sys.stderr)
        if self._path == "-":
            lines.write_tsv(result, sys.stdout.buffer, self._share)
        else:
            result.save(self._path, share=self._share, names=self._names)


def _source_of_names(args: argparse.Namespace) -> str | tuple[str, ...] | None:
    if args.names == "-":
        raise ArgumentError("--names takes a file, not standard input")
    if args.name_columns is None:
        return args.names  # type: ignore[no-any-return]
    if args.names is None:
        raise ArgumentError(
            "--name-columns names the columns of a table: give it with --names FILE"
        )
    columns = [column.strip() for column in args.name_columns.split(",")]
    if len(columns) != 2 or not all(columns):
        raise ArgumentError(
            f"--name-columns is two columns, as in product_id,title, not {args.name_columns!r}"
        )
    return args.names, *columns


def _is_same_file(one: str, other: str) -> bool:
    try:
        return expand_home(one).samefile(expand_home(other))
    except OSError:  # a new output, or a fault that reading or writing will explain
        return False
