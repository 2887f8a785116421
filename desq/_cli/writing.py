"""The flags that say where a result goes, shared by the subcommands that mine."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from desq._cli import reading
from desq._corpus import Corpus
from desq._errors import ArgumentError
from desq._mining import arguments
from desq._output import columns, lines, saving
from desq._output.names import read_names
from desq._paths import expand_home

if TYPE_CHECKING:
    from desq._results.result import Result


def add_arguments(
    parser: argparse.ArgumentParser,
    *,
    formats: Sequence[str] = saving.FORMATS,
    statistics: bool = False,
    durations: bool = True,
) -> None:
    """`statistics` and `durations` say whether the command has the flag of that name."""
    group = parser.add_argument_group("output")
    add_output_argument(group, formats)
    parser.set_defaults(statistics=False, durations=False)
    group.add_argument("--share", action="store_true", help="put its share after each support")
    if statistics:
        group.add_argument(
            "--statistics", action="store_true", help="add the log-likelihood and the odds ratio"
        )
    if durations:
        group.add_argument(
            "--durations",
            action="store_true",
            help="add the median and the 90th percentile of the time that a match takes; "
            "in seconds, if the times are dates",
        )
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


def add_output_argument(group: Any, formats: Sequence[str]) -> None:
    group.add_argument(
        "-o",
        "--output",
        default="-",
        metavar="FILE",
        help=f"write {', '.join(formats[:-1])} or {formats[-1]}, or compressed as in .tsv.gz; "
        "default: standard output",
    )
    group.set_defaults(formats=formats)


class Destination:
    """Where a result goes. It is created before reading, so that bad flags fail early."""

    def __init__(self, args: argparse.Namespace) -> None:
        self._args, self.path = args, args.output
        self.extras = columns.Extras(args.share, args.statistics, args.durations)
        source = _source_of_names(args)
        if self.path != "-":
            has_names = source is not None
            saving.check_destination(
                self.path, self.extras, has_names=has_names, formats=args.formats
            )
            refuse_inputs(self.path, [*args.files, *args.hierarchy, *filter(None, [args.names])])
        elif source is not None:
            raise ArgumentError("--names is for the report: add -o report.html")
        self.names = None if source is None else read_names(source, args.encoding)

    def read_corpus(self) -> Corpus:
        """Reads the command's input, and refuses it before the search if it lacks times."""
        corpus = reading.read_corpus(self._args)
        if self.extras.durations:
            columns.check_times(corpus)
        return corpus

    def write(self, result: Result[Any], if_empty: str) -> None:
        if not result and sys.stderr.isatty():
            print(f"desq: {if_empty}", file=sys.stderr)
        args = self._args
        run = arguments.run_options("auto", args.threads, args.memory_limit, args.progress)
        extras = self.extras._replace(run=run)
        if self.path == "-":
            lines.write_tsv(result, sys.stdout.buffer, extras)
        else:
            saving.save(result, self.path, extras, self.names)


def refuse_inputs(path: str, inputs: Sequence[str]) -> None:
    if any(_is_same_file(path, name) for name in inputs):
        raise ArgumentError(f"{path} is also an input; write the result to another file")


def _source_of_names(args: argparse.Namespace) -> str | tuple[str, ...] | None:
    if args.names == "-":
        raise ArgumentError("--names takes a file, not standard input")
    if args.name_columns is None:
        return args.names  # type: ignore[no-any-return]
    if args.names is None:
        raise ArgumentError(
            "--name-columns names the columns of a table: give it with --names FILE"
        )
    pair = [column.strip() for column in args.name_columns.split(",")]
    if len(pair) != 2 or not all(pair):
        raise ArgumentError(
            f"--name-columns is two columns, as in product_id,title, not {args.name_columns!r}"
        )
    return args.names, *pair


def _is_same_file(one: str, other: str) -> bool:
    try:
        return expand_home(one).samefile(expand_home(other))
    except OSError:  # a new output, or a fault that reading or writing will explain
        return False
