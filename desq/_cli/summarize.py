"""`desq summarize`: prints or saves the few patterns that explain a corpus."""

from __future__ import annotations

import argparse
from typing import Any

from desq._cli import constraints, reading, writing
from desq._corpus import Corpus, view_of
from desq._errors import ArgumentError
from desq._mining import arguments, summarize
from desq._mining.summary.expression import MAX_GAP, MAX_LENGTH, MAX_SIZE, longest_of_sets

_DEFAULTS = constraints.Defaults(
    patterns="short ones with short gaps",
    max_length=f"{MAX_LENGTH}, or fewer for sets from large baskets",
    max_size=str(MAX_SIZE),
    max_gap=f"{MAX_GAP}, unless a duration is given",
)


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "summarize",
        help="find the few patterns that explain the data",
        description="Prints the patterns that compress the data best, each on what the ones "
        "before it left. Tabs separate a pattern's uses, the bits that they save, and its items.",
        usage="desq summarize FILE... [-e EXPRESSION] [options]",
    )
    constraints.add_arguments(parser, _DEFAULTS)
    result = parser.add_argument_group("result")
    result.add_argument("--top-k", type=int, default=20, metavar="K", help="default: 20")
    result.add_argument(
        "--min-support",
        default="2",
        metavar="N",
        help="the least number of occurrences of a pattern; default: 2",
    )
    writing.add_arguments(parser)
    reading.add_arguments(parser)
    search = parser.add_argument_group("search")
    search.add_argument("--threads", type=int, metavar="N", help="default: all usable cores")
    search.add_argument("--memory-limit", metavar="SIZE", help="such as 2GB; default: what is free")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    constraints.check(args)
    if not (args.min_support.isascii() and args.min_support.isdigit()):
        raise ArgumentError(
            f"--min-support is a number of occurrences such as 10, not {args.min_support!r}"
        )
    min_support = arguments.positive_integer("--min-support", int(args.min_support))
    arguments.positive_integer("--top-k", args.top_k)
    if args.threads is not None:
        arguments.positive_integer("--threads", args.threads)
    arguments.memory_limit(args.memory_limit)
    destination = writing.Destination(args)

    corpus = destination.read_corpus()
    summary = summarize(
        corpus,
        _expression(args, corpus),
        top_k=args.top_k,
        min_support=min_support,
        threads=args.threads,
        memory_limit=args.memory_limit,
        progress=args.progress,
    )
    destination.write(summary, "nothing to find: no pattern of this expression saves any bits")


def _expression(args: argparse.Namespace, corpus: Corpus) -> str | None:
    """A bound that the flags leave out is that of the default expression, and not infinite."""
    if args.expression is not None or not constraints.are_given(args):
        return args.expression  # type: ignore[no-any-return]
    view, flags = view_of(corpus), argparse.Namespace(**vars(args))
    if flags.max_size is None:
        flags.max_size = MAX_SIZE if view.has_baskets else 1
    if flags.max_length is None:
        has_sets = view.has_baskets and flags.max_size > 1
        most = longest_of_sets(view) if has_sets else None
        flags.max_length = max(most or MAX_LENGTH, flags.min_length or 1)
    if flags.max_gap is None and not (flags.min_wait or flags.max_wait or flags.within):
        flags.max_gap = MAX_GAP
    return constraints.expression(flags, corpus)
