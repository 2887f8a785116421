"""The flags that say which patterns are meant: an expression, or the classic constraints."""

from __future__ import annotations

import argparse
import re

from desq._errors import ArgumentError
from desq._expression import parse, subsequences

_CLASSIC = ("min_length", "max_length", "max_gap", "generalize")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("patterns", "Give -e, or any of the other four flags.")
    group.add_argument("-e", "--expression", help="such as '(.){2,3}', or 'camera .* (accessory^)'")
    group.add_argument("--min-length", type=int, metavar="N", help="default: 1")
    group.add_argument("--max-length", type=int, metavar="N", help="default: no limit")
    group.add_argument(
        "--max-gap",
        type=int,
        metavar="N",
        help="the most items skipped between two of a pattern; 0 gives n-grams; default: no limit",
    )
    group.add_argument(
        "--generalize",
        action="store_true",
        default=None,
        help="let items also count as their ancestors in the hierarchy",
    )


def checked_expression(args: argparse.Namespace) -> str:
    """The expression that the flags ask for. Its syntax is checked before any file is read."""
    classic = {name: value for name in _CLASSIC if (value := getattr(args, name)) is not None}
    if args.expression is None:
        if not classic:
            raise ArgumentError(
                "say which patterns are meant, with -e EXPRESSION or with --min-length, "
                "--max-length, --max-gap or --generalize; --min-length 1 is every subsequence"
            )
        try:
            return subsequences(**classic)
        except ArgumentError as error:
            message = re.sub("|".join(_CLASSIC), lambda name: _flag(name[0]), str(error))
            raise ArgumentError(message) from None
    if classic:
        flag = _flag(next(iter(classic)))
        raise ArgumentError(f"{flag} stands in place of -e; give one or the other")
    return parse(args.expression).text


def _flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")
