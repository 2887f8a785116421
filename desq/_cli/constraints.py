"""The flags that say which patterns are meant: an expression, or the classic constraints."""

from __future__ import annotations

import argparse
import re
from typing import Any, NamedTuple

from desq._corpus import Corpus, view_of
from desq._errors import ArgumentError
from desq._expression import parse, subsequences

_CLASSIC = (
    "min_length",
    "max_length",
    "max_size",
    "max_gap",
    "min_wait",
    "max_wait",
    "within",
    "generalize",
)


class Defaults(NamedTuple):
    """What a command does without the flags, in the words of its help."""

    patterns: str = "all subsequences"
    max_length: str = "no limit"
    max_size: str = "no limit"
    max_gap: str = "no limit"


def add_arguments(parser: argparse.ArgumentParser, defaults: Defaults | None = None) -> None:
    defaults = defaults or Defaults()
    group = parser.add_argument_group(
        "patterns",
        f"Give -e, or any of the other flags. With none, the patterns are {defaults.patterns}, of "
        "sets if there are baskets. A DURATION is such as 30min or 7d if the times are dates, and "
        "a plain number if they are numbers.",
    )
    group.add_argument("-e", "--expression", help="such as '(.){2,3}', or 'camera .* (accessory^)'")
    group.add_argument("--min-length", type=int, metavar="N", help="default: 1")
    group.add_argument(
        "--max-length", type=int, metavar="N", help=f"default: {defaults.max_length}"
    )
    group.add_argument(
        "--max-size",
        type=int,
        metavar="N",
        help=f"the most items that an element takes from one basket; default: {defaults.max_size}",
    )
    group.add_argument(
        "--max-gap",
        type=int,
        metavar="N",
        help="the most events skipped between two of a pattern; 0 gives n-grams; "
        f"default: {defaults.max_gap}",
    )
    group.add_argument(
        "--min-wait", metavar="DURATION", help="the least time from one element to the next"
    )
    group.add_argument(
        "--max-wait", metavar="DURATION", help="the most time from one element to the next"
    )
    group.add_argument(
        "--within", metavar="DURATION", help="the most time from the first element to the last"
    )
    group.add_argument(
        "--generalize",
        action="store_true",
        default=None,
        help="let items also count as their ancestors in the hierarchy",
    )


def check(args: argparse.Namespace) -> None:
    """Rejects flags that are wrong for any corpus, before any file is read."""
    _expression(args, has_baskets=False)


def expression(args: argparse.Namespace, corpus: Corpus) -> str:
    """The expression that the flags ask for on this corpus."""
    return _expression(args, has_baskets=view_of(corpus).has_baskets)


def are_given(args: argparse.Namespace) -> bool:
    return any(getattr(args, name) is not None for name in ("expression", *_CLASSIC))


def _expression(args: argparse.Namespace, has_baskets: bool) -> str:
    classic: dict[str, Any] = {
        name: value for name in _CLASSIC if (value := getattr(args, name)) is not None
    }
    if args.expression is not None:
        if classic:
            flag = _flag(next(iter(classic)))
            raise ArgumentError(f"{flag} stands in place of -e; give one or the other")
        return parse(args.expression).text
    classic.setdefault("max_size", None if has_baskets else 1)
    try:
        return subsequences(**classic)
    except ArgumentError as error:
        message, *carets = str(error).split("\n")
        message = re.sub("|".join(_CLASSIC), lambda name: _flag(name[0]), message)
        raise ArgumentError("\n".join([message, *carets])) from None


def _flag(argument: str) -> str:
    return "--" + argument.replace("_", "-")
