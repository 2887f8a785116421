"""The flags that bound a search, shared by the subcommands that mine."""

from __future__ import annotations

import argparse
import re
from decimal import Decimal
from typing import Any

from desq._errors import ArgumentError
from desq._mining import arguments

SUPPORT_HELP = "a number of sequences such as 2, or a share of them such as 0.01 or 1%%"

_NUMBER = re.compile(r"([0-9]+)|((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE]-[0-9]{1,2})?) ?(%)?")


def add_arguments(parser: argparse.ArgumentParser) -> Any:
    """Returns the group, for a command's own flags of this kind."""
    group = parser.add_argument_group("search")
    group.add_argument("--threads", type=int, metavar="N", help="default: all usable cores")
    group.add_argument("--memory-limit", metavar="SIZE", help="such as 2GB; default: what is free")
    return group


def checked_options(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments that all searches take. Those check them only after the input is read."""
    for flag, count in (("--top-k", args.top_k), ("--threads", args.threads)):
        if count is not None:
            arguments.positive_integer(flag, count)
    arguments.memory_limit(args.memory_limit)
    return {
        "min_support": None if args.min_support is None else _min_support(args.min_support),
        "top_k": args.top_k,
        "threads": args.threads,
        "memory_limit": args.memory_limit,
        "progress": args.progress,
    }


def number(text: str) -> int | Decimal | None:
    """A whole number, or a decimal or percentage exactly as it was typed."""
    if not (found := _NUMBER.fullmatch(text.strip())):
        return None
    whole, decimal, percent = found.groups()
    return int(Decimal(whole)) if whole else Decimal(decimal).scaleb(-2 if percent else 0)


def _min_support(text: str) -> int | float:
    value = number(text)
    if isinstance(value, int) and value >= 1:
        return value
    if isinstance(value, Decimal) and 0 < value <= 1:
        return float(value)
    raise ArgumentError(
        "--min-support is a number of sequences from 1, or a share of them above 0 and up to "
        f"1.0 or 100%, not {text!r}"
    )
