"""`desq find`: prints the sequences that generate a pattern, as a concordance."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Iterator
from typing import Any

from desq._cli import constraints, reading
from desq._corpus import Corpus
from desq._errors import ArgumentError
from desq._mining import Match, find


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "find",
        help="show where a pattern came from",
        description="Prints a line for each sequence that generates the pattern: its id, or else "
        "its index from 0, a tab, and its items with the matched ones in [brackets].",
        usage="desq find FILE... -e EXPRESSION --pattern ITEM... [options]",
    )
    constraints.add_arguments(parser)
    group = parser.add_argument_group("concordance")
    group.add_argument(
        "-p",
        "--pattern",
        nargs="+",
        required=True,
        metavar="ITEM",
        help="the pattern's items; if one starts with -, give all as one: --pattern='-LRB- a'",
    )
    group.add_argument(
        "--context",
        type=int,
        default=5,
        metavar="N",
        help="the items shown on each side of a matched one; default: 5",
    )
    reading.add_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    constraints.check(args)
    if args.context < 0:
        raise ArgumentError(f"--context is a number of items from 0, not {args.context}")
    corpus = reading.read_corpus(args)
    expression = constraints.expression(args, corpus)
    for match in find(corpus, expression, _items(args.pattern, corpus)):
        label = str(match.sequence) if match.id is None else _visible(match.id)
        sys.stdout.write(f"{label}\t{' '.join(_words(corpus, match, args.context))}\n")


def _items(arguments: list[str], corpus: Corpus) -> list[str]:
    """One argument that names no item may be several items, as pasted from `desq mine`."""
    first, *others = arguments
    if others or corpus._dictionary.id_of(first) is not None:
        return arguments
    return first.split("\t" if "\t" in first else None)


def _words(corpus: Corpus, match: Match, context: int) -> Iterator[str]:
    """The matched items with their context, and an ellipsis for each stretch left out."""
    items = corpus._items[corpus._offsets[match.sequence] : corpus._offsets[match.sequence + 1]]
    names, matched = corpus._dictionary.names, set(match.positions)
    shown = 0
    for position in match.positions:
        start, end = max(shown, position - context), min(len(items), position + context + 1)
        if start > shown:
            yield "…"
        for place, item in enumerate(items[start:end].tolist(), start):
            yield f"[{_visible(names[item])}]" if place in matched else _visible(names[item])
        shown = end
    if shown < len(items):
        yield "…"


def _visible(text: str) -> str:
    return text if text.isprintable() else repr(text)[1:-1]
