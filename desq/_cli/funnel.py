"""`desq funnel`: prints or saves how many sequences reach each of some steps, and how quickly."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from desq._cli import reading, writing
from desq._corpus import Corpus
from desq._errors import ArgumentError
from desq._mining import arguments
from desq._mining.funnel import funnel
from desq._mining.funnel.question import checked_query
from desq._output.funnel import display, files


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "funnel",
        help="count the sequences that reach each of some steps",
        description="Prints a step a line. Tabs separate the step, its support, its conversion, "
        "the median and the 90th percentile of the time from the step before, and its group. Times "
        "are in seconds, if they are dates. A terminal gets a table instead.",
        usage="desq funnel FILE... --steps STEP... [options]",
    )
    path = parser.add_argument_group("funnel")
    path.add_argument(
        "--steps",
        action="extend",
        nargs="+",
        required=True,
        metavar="STEP",
        help="in order; each is a name, or a test such as 'paid{amount > 0}' or '[card | invoice]'",
    )
    path.add_argument(
        "--within", metavar="DURATION", help="the most time from the first step, such as 7d"
    )
    path.add_argument("--without", metavar="STEP", help="what may not happen between two steps")
    path.add_argument("--same", metavar="COLUMN", help="all steps must have one value of it")
    path.add_argument(
        "--group-by", metavar="COLUMN", help="a funnel for each of its values at the first step"
    )
    writing.add_arguments(parser, formats=files.FORMATS, durations=False)
    reading.add_arguments(parser)
    search = parser.add_argument_group("search")
    search.add_argument("--threads", type=int, metavar="N", help="default: all usable cores")
    search.add_argument("--memory-limit", metavar="SIZE", help="such as 2GB; default: what is free")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    options = {name: getattr(args, name) for name in ("within", "without", "same")}
    options["by"] = args.group_by
    checked_query(args.steps, **options)
    if args.threads is not None:
        arguments.positive_integer("--threads", args.threads)
    arguments.memory_limit(args.memory_limit)
    destination = writing.Destination(args)

    found = funnel(
        _read_corpus(args),
        args.steps,
        **options,
        threads=args.threads,
        memory_limit=args.memory_limit,
        progress=args.progress,
    )
    if destination.path != "-":
        found.save(destination.path, share=args.share, names=destination.names)
    elif sys.stdout.isatty():
        print(*display.table_lines(found, args.share), sep="\n")
    else:
        files.write_tsv(found, sys.stdout.buffer, args.share)


def _read_corpus(args: argparse.Namespace) -> Corpus:
    """In every command `--by` is a level of the hierarchy, but here it may be meant as `by=`."""
    try:
        return reading.read_corpus(args)
    except ArgumentError as error:
        if args.by is None or f"no level {args.by!r}" not in str(error):
            raise
        advice = f"For a funnel for each value of a column, write --group-by {args.by}"
        raise ArgumentError(f"{error}. {advice}") from None
