"""`desq find`: prints where an expression matches, as a concordance."""

from __future__ import annotations

import argparse
import itertools
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from desq._cli import constraints, reading
from desq._corpus import Corpus, CorpusView, Dictionary, view_of
from desq._errors import ArgumentError
from desq._expression import parse, quote
from desq._mining import Hit, find, search
from desq._output.excerpts import excerpt, reported_as
from desq._output.labels import JOIN
from desq._output.lines import unescape


def add_parser(commands: Any) -> None:
    parser = commands.add_parser(
        "find",
        help="show where an expression matches, or where a pattern came from",
        description="Prints a line for each match: its sequence's id, or else its index from 0, a "
        "tab, and the items around it, with the matched ones in [brackets] and baskets in "
        "{braces}. Without --pattern, the pattern that matched follows after another tab.",
        usage="desq find FILE... -e EXPRESSION [--pattern ITEM...] [options]",
    )
    constraints.add_arguments(parser)
    group = parser.add_argument_group("concordance")
    group.add_argument(
        "-p",
        "--pattern",
        nargs="+",
        metavar="ITEM",
        help="only this pattern; a set is 'ink & pen'; if an item starts with -, give all as one: "
        "--pattern='-LRB- a'",
    )
    group.add_argument(
        "--count",
        choices=("sequences", "occurrences"),
        help="a line for a pattern's first match in each sequence, or for each of its "
        "occurrences; default: sequences with --pattern, else occurrences",
    )
    group.add_argument(
        "--positions", action="store_true", help="add the matched positions, which count from 0"
    )
    group.add_argument(
        "--context",
        type=int,
        default=5,
        metavar="N",
        help="the events shown on each side of a matched one; default: 5",
    )
    reading.add_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    constraints.check(args)
    if args.pattern is None and not constraints.are_given(args):
        raise ArgumentError("say what to find, with -e EXPRESSION, --pattern ITEM... or both")
    if args.context < 0:
        raise ArgumentError(f"--context is a number of items from 0, not {args.context}")
    corpus = reading.read_corpus(args)
    view = view_of(corpus)
    for hit in _hits(corpus, constraints.expression(args, corpus), args):
        elements = [[_text(item) for item in _items(element)] for element in hit.items]
        fields = [
            str(hit.sequence) if hit.id is None else _visible(hit.id),
            " ".join(_concordance(view, hit, elements, args.context)),
        ]
        if args.pattern is None:
            fields.append(" ".join(JOIN.join(map(_visible, items)) for items in elements))
        if args.positions:
            fields.append(",".join(map(str, hit.positions)))
        sys.stdout.write("\t".join(fields) + "\n")


def _hits(corpus: Corpus, expression: str, args: argparse.Namespace) -> Iterator[Hit]:
    if args.pattern is not None:
        read = _sets if parse(expression).has_sets else _names
        pattern = tuple(read(args.pattern, view_of(corpus).dictionary))
        for match in find(corpus, expression, pattern, count=args.count or "sequences"):
            yield Hit(match.sequence, match.id, pattern, match.positions)
    elif args.count == "sequences":
        for _, hits in itertools.groupby(search(corpus, expression), lambda hit: hit.sequence):
            first: dict[object, Hit] = {}
            for hit in hits:
                first.setdefault(hit.items, hit)
            yield from first.values()
    else:
        yield from search(corpus, expression)


def _names(arguments: Sequence[str], dictionary: Dictionary) -> Sequence[str]:
    """One argument that names no item may be several items, as pasted from `desq mine`."""
    first, *others = arguments
    if others or dictionary.id_of(first) is not None:
        return arguments
    return first.split("\t" if "\t" in first else None)


def _sets(arguments: Sequence[str], dictionary: Dictionary) -> Iterator[tuple[str, ...]]:
    """The elements, which may be arguments, fields as `desq mine` prints them, or words."""

    def known(name: str) -> str | None:
        spellings = (unescape(name), name)
        return next((s for s in spellings if dictionary.id_of(s) is not None), None)

    words: list[str] = []
    for field in (field for argument in arguments for field in argument.split("\t")):
        for place, part in enumerate([field] if known(field) else field.split(JOIN)):
            words += ["&"] * bool(place)
            words += [part] if known(part) or len(arguments) > 1 else part.split()
    element: list[str] = []
    for word, following in zip(words, [*words[1:], ""], strict=False):
        if word != "&":
            element.append(known(word) or word)
            if following != "&":
                yield tuple(element)
                element = []
        elif not element or following in ("", "&"):
            raise ArgumentError("--pattern has an & that joins nothing; write the item & as \\&")


def _concordance(
    view: CorpusView, hit: Hit, elements: list[list[str]], context: int
) -> Iterator[str]:
    """The matched events with their context, and an ellipsis for each stretch left out."""
    dictionary = view.dictionary
    element_at = dict(zip(hit.positions, elements, strict=True))
    for piece in excerpt(view, hit.sequence, hit.positions, context):
        if isinstance(piece, int):
            yield "…"
            continue
        position, ids = piece
        if len(ids) == 1:
            word = _visible(dictionary.table.name(ids[0]))
            yield f"[{word}]" if position in element_at else word
            continue
        element = (dictionary.id_of(name) for name in element_at.get(position, ()))
        marked = reported_as(dictionary, ids, (id for id in element if id is not None))
        named = sorted((_visible(dictionary.table.name(id)), id in marked) for id in ids)
        yield "{" + " ".join(f"[{word}]" if is_marked else word for word, is_marked in named) + "}"


def _items(element: Any) -> tuple[str | int, ...]:
    return element if isinstance(element, tuple) else (element,)


def _text(item: str | int) -> str:
    return item if isinstance(item, str) else quote(item)


def _visible(text: str) -> str:
    return text if text.isprintable() else repr(text)[1:-1]
