"""`desq mine`: prints or saves the frequent patterns."""

from __future__ import annotations

import argparse
import re
import sys
from decimal import Decimal
from typing import Any

from desq._cli import constraints, reading
from desq._errors import ArgumentError
from desq._mining import arguments, mine
from desq._output import lines, saving
from desq._paths import expand_home

_MIN_SUPPORT = re.compile(r"([0-9]+)|((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]-[0-9]{1,2})?) ?(%)?")


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "mine",
        help="find the frequent patterns",
        description="Prints support<TAB>item<TAB>item..., a pattern a line, by falling support.",
        usage="desq mine FILE... -e EXPRESSION (--min-support N | --top-k K) [options]",
    )
    constraints.add_arguments(parser)

    result = parser.add_argument_group("result")
    result.add_argument(
        "--min-support",
        metavar="N",
        help="a number of sequences such as 2, or a share of them such as 0.01 or 1%%",
    )
    result.add_argument("--top-k", type=int, metavar="K", help="only the K most frequent patterns")
    cover = result.add_mutually_exclusive_group()
    cover.add_argument(
        "--closed", action="store_true", help="drop what a pattern of equal support covers"
    )
    cover.add_argument("--maximal", action="store_true", help="drop what any pattern covers")
    result.add_argument(
        "-o",
        "--output",
        default="-",
        metavar="FILE",
        help="write .tsv, .csv, .jsonl, .parquet, .spmf or .html; default: standard output",
    )

    reading.add_arguments(parser)
    search = parser.add_argument_group("search")
    search.add_argument("--algorithm", choices=arguments.ALGORITHMS, default="auto")
    search.add_argument("--threads", type=int, metavar="N", help="default: all usable cores")
    search.add_argument("--memory-limit", metavar="SIZE", help="such as 2GB; default: what is free")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    expression = constraints.checked_expression(args)
    if args.min_support is None and args.top_k is None:
        raise ArgumentError("give --min-support (such as 2, 0.01 or 1%), --top-k, or both")
    min_support = None if args.min_support is None else _min_support(args.min_support)
    # `mine` checks these too, but only after the input is read, which may take minutes.
    for flag, count in (("--top-k", args.top_k), ("--threads", args.threads)):
        if count is not None:
            arguments.positive_integer(flag, count)
    arguments.memory_limit(args.memory_limit)
    if args.output != "-":
        _check_output(args.output, [*args.files, *args.hierarchy])

    patterns = mine(
        reading.read_corpus(args),
        expression,
        min_support=min_support,
        top_k=args.top_k,
        closed=args.closed,
        maximal=args.maximal,
        algorithm=args.algorithm,
        threads=args.threads,
        memory_limit=args.memory_limit,
        progress=args.progress,
    )
    if not patterns and sys.stderr.isatty():
        print("desq: no pattern is frequent enough", file=sys.stderr)
    if args.output == "-":
        lines.write_tsv(patterns, sys.stdout.buffer)
    else:
        patterns.save(args.output)


def _check_output(output: str, inputs: list[str]) -> None:
    saving.check_destination(output)
    for name in inputs:
        if _is_same_file(output, name):
            raise ArgumentError(f"{output} is also an input; write the patterns to another file")


def _is_same_file(one: str, other: str) -> bool:
    try:
        return expand_home(one).samefile(expand_home(other))
    except OSError:  # a new output, or a fault that reading or writing will explain
        return False


def _min_support(text: str) -> int | float:
    if found := _MIN_SUPPORT.fullmatch(text.strip()):
        count, share, percent = found.groups()
        # Decimal, so that 7% is the 0.07 that one would type, and not 7 / 100.
        number = Decimal(count or share).scaleb(-2 if percent else 0)
        if count and number >= 1:
            return int(number)
        if share and 0 < number <= 1:
            return float(number)
    raise ArgumentError(
        "--min-support is a number of sequences from 1, or a share of them above 0 and up to "
        f"1.0 or 100%, not {text!r}"
    )
