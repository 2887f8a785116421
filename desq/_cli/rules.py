"""`desq rules`: prints or saves what follows what, and how reliably."""

from __future__ import annotations

import argparse
from typing import Any

from desq._cli import reading, searching, writing
from desq._errors import ArgumentError
from desq._expression import parse_rule
from desq._mining import arguments, ranks, rules


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "rules",
        help="find what predicts what",
        description="Prints a rule a line, the best first. Tabs separate its support, confidence "
        "and lift, the antecedent's items, => and the consequent's items.",
        usage="desq rules FILE... --min-support N [options]",
    )
    sides = parser.add_argument_group("rules")
    for side in ("antecedent", "consequent"):
        sides.add_argument(
            f"--{side}", default="(.)", metavar="EXPRESSION", help="default: (.), any one item"
        )
    sides.add_argument(
        "--gap",
        default=".*",
        metavar="EXPRESSION",
        help="what lies between the two: '' is nothing, and ';{,7d}' up to a week; default: .*",
    )
    result = parser.add_argument_group("result")
    searching.add_count(result, "the confidence is the chance that the consequent follows")
    result.add_argument(
        "--rank",
        choices=ranks.RULE_RANKS,
        default="confidence",
        help="significance needs --count occurrences; default: confidence",
    )
    result.add_argument("--min-support", required=True, metavar="N", help=searching.SUPPORT_HELP)
    result.add_argument(
        "--min-confidence", default="0", metavar="SHARE", help="such as 0.6 or 60%%; default: 0"
    )
    result.add_argument("--top-k", type=int, metavar="K", help="only the first K rules")
    writing.add_arguments(parser, statistics=True)
    reading.add_arguments(parser)
    searching.add_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    parse_rule(args.antecedent, args.gap, args.consequent)
    options = searching.checked_options(args)
    _, occurrences = ranks.counted_support(options["min_support"], args.count)
    ranks.rule_rank(args.rank, occurrences)
    if args.statistics and not occurrences:
        raise ArgumentError("the --statistics of a rule compare events, so add --count occurrences")
    try:
        arguments.min_confidence(args.min_confidence)
    except ArgumentError:
        raise ArgumentError(
            f"--min-confidence is from 0 to 1, or to 100%, not {args.min_confidence!r}"
        ) from None
    destination = writing.Destination(args)

    found = rules(
        destination.read_corpus(),
        args.antecedent,
        args.consequent,
        gap=args.gap,
        count=args.count,
        rank=args.rank,
        min_confidence=args.min_confidence,
        **options,
    )
    destination.write(found, "no rule is frequent and confident enough")
