"""The flags that bound a search, shared by the subcommands that mine."""

from __future__ import annotations

import argparse
from typing import Any

from desq._errors import ArgumentError
from desq._mining import arguments

SUPPORT_HELP = "a number of sequences such as 2, or a share of them such as 0.01 or 1%%"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("search")
    group.add_argument("--algorithm", choices=arguments.ALGORITHMS, default="auto")
    group.add_argument("--threads", type=int, metavar="N", help="default: all usable cores")
    group.add_argument("--memory-limit", metavar="SIZE", help="such as 2GB; default: what is free")


def add_count(group: Any, occurrences: str) -> None:
    group.add_argument(
        "--count",
        choices=arguments.COUNTS,
        default="sequences",
        help=f"with occurrences, {occurrences}; default: sequences",
    )


def checked_options(args: argparse.Namespace) -> dict[str, Any]:
    """The options that all searches take, checked here so that errors come before reading."""
    for flag, count in (("--top-k", args.top_k), ("--threads", args.threads)):
        if count is not None:
            arguments.positive_integer(flag, count)
    arguments.memory_limit(args.memory_limit)
    return {
        "min_support": None if args.min_support is None else _min_support(args.min_support),
        "top_k": args.top_k,
        "algorithm": args.algorithm,
        "threads": args.threads,
        "memory_limit": args.memory_limit,
        "progress": args.progress,
    }


def _min_support(text: str) -> int | str:
    """A count, or a share as it was typed."""
    try:
        support = arguments.min_support(text)
    except ArgumentError:
        raise ArgumentError(
            "--min-support is a number of sequences from 1, or a share of them above 0 and up to "
            f"1.0 or 100%, not {text!r}"
        ) from None
    return support if isinstance(support, int) else text
