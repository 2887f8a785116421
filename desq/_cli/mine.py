"""`desq mine`: prints or saves the frequent patterns."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from desq._cli import constraints, reading, searching, writing
from desq._errors import ArgumentError
from desq._mining import explain, mine


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "mine",
        help="find the frequent patterns",
        description="Prints support<TAB>item<TAB>item..., a pattern a line, by falling support.",
        usage="desq mine FILE... [-e EXPRESSION] (--min-support N | --top-k K) [options]",
    )
    constraints.add_arguments(parser)

    result = parser.add_argument_group("result")
    result.add_argument("--min-support", metavar="N", help=searching.SUPPORT_HELP)
    result.add_argument("--top-k", type=int, metavar="K", help="only the K most frequent patterns")
    result.add_argument(
        "--count",
        choices=("sequences", "occurrences"),
        default="sequences",
        help="what a support counts; default: sequences",
    )
    cover = result.add_mutually_exclusive_group()
    cover.add_argument(
        "--closed", action="store_true", help="drop what a pattern of equal support covers"
    )
    cover.add_argument("--maximal", action="store_true", help="drop what any pattern covers")

    writing.add_arguments(parser)
    reading.add_arguments(parser)
    searching.add_arguments(parser)
    parser.add_argument(
        "--explain", action="store_true", help="print how it searched, and how long each phase took"
    )
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    constraints.check(args)
    if args.min_support is None and args.top_k is None:
        raise ArgumentError("give --min-support (such as 2, 0.01 or 1%), --top-k, or both")
    options = searching.checked_options(args)
    if args.count == "occurrences" and isinstance(options["min_support"], str):
        raise ArgumentError(
            "with --count occurrences, --min-support is a number of occurrences such as 10, "
            f"not the share {args.min_support}"
        )
    destination = writing.Destination(args)

    with explain.recording() as explanation:
        explain.begin("reading")
        corpus = destination.read_corpus()
        explain.begin("compiling")
        patterns = mine(
            corpus,
            constraints.expression(args, corpus),
            closed=args.closed,
            maximal=args.maximal,
            count=args.count,
            **options,
        )
        explain.begin("ordering")
        patterns._order()
        explain.begin("writing")
        destination.write(patterns, "no pattern is frequent enough")
    if args.explain:
        print(explanation, file=sys.stderr)
