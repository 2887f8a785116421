"""`desq contrast`: prints or saves the patterns that set one group of sequences apart."""

from __future__ import annotations

import argparse
from typing import Any

from desq._cli import constraints, reading, searching, writing
from desq._corpus import view_of
from desq._errors import ArgumentError
from desq._mining import contrast, ranks
from desq._mining.contrast.search import SCORES


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "contrast",
        help="find what sets a group of sequences apart",
        description="Prints a pattern a line, those first that best set the target group apart "
        "from the rest. Tabs separate its support in the group, its support in the rest, the "
        "difference between the two shares, the p-value and its items.",
        usage="desq contrast FILE... --label COLUMN --target LABEL [-e EXPRESSION] [options]",
    )
    constraints.add_arguments(parser)
    result = parser.add_argument_group("result")
    result.add_argument("--target", required=True, metavar="LABEL", help="the label of the group")
    result.add_argument(
        "--rank",
        choices=SCORES,
        default="difference",
        help="significance puts a rare, strong effect first; default: difference",
    )
    result.add_argument(
        "--cover",
        action="store_true",
        help="each row explains the sequences that the rows before it did not",
    )
    searching.add_count(result, "compare rates per event")
    result.add_argument("--top-k", type=int, default=100, metavar="K", help="default: 100")
    result.add_argument(
        "--min-support",
        default="1",
        metavar="N",
        help=f"in the group: {searching.SUPPORT_HELP}; default: 1",
    )
    result.add_argument(
        "--permutations",
        type=int,
        default=0,
        metavar="N",
        help="correct the p-values for the search, by N shuffles of the labels; "
        "default: Fisher's, uncorrected",
    )
    result.add_argument("--seed", type=int, default=0, metavar="N", help="of the shuffles")
    writing.add_arguments(parser, statistics=True)
    reading.add_arguments(parser)
    searching.add_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    constraints.check(args)
    options = searching.checked_options(args)
    ranks.counted_support(options["min_support"], args.count)
    for flag, number in (("--permutations", args.permutations), ("--seed", args.seed)):
        if number < 0:
            raise ArgumentError(f"{flag} must be a whole number from 0, not {number}")
    destination = writing.Destination(args)

    corpus = destination.read_corpus()
    if view_of(corpus).labels is None:
        raise ArgumentError("the sequences have no labels: name their column with --label COLUMN")
    found = contrast(
        corpus,
        constraints.expression(args, corpus),
        target=args.target,
        rank=args.rank,
        cover=args.cover,
        count=args.count,
        permutations=args.permutations,
        seed=args.seed,
        **options,
    )
    how = "significantly " if args.cover else ""
    destination.write(found, f"no pattern is {how}more common in the group than in the rest")
