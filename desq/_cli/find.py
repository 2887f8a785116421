"""`desq find`: prints where an expression matches, as a concordance."""

from __future__ import annotations

import argparse
import itertools
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from desq._cli import constraints, reading, writing
from desq._corpus import Corpus, Dictionary, view_of
from desq._errors import ArgumentError
from desq._expression import parse
from desq._mining import Hit, find, search
from desq._output import concordance, saving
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
    writing.add_output_argument(group, concordance.FORMATS)
    reading.add_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    constraints.check(args)
    if args.pattern is None and not constraints.are_given(args):
        raise ArgumentError("say what to find, with -e EXPRESSION, --pattern ITEM... or both")
    if args.context < 0:
        raise ArgumentError(f"--context is a number of items from 0, not {args.context}")
    if args.output != "-":
        saving.check_destination(args.output, formats=args.formats)
        writing.refuse_inputs(args.output, [*args.files, *args.hierarchy])
    corpus = reading.read_corpus(args)
    expression = constraints.expression(args, corpus)
    hits, has_sets = _hits(corpus, expression, args), parse(expression).has_sets
    shown = concordance.Concordance(
        view_of(corpus), has_sets, args.context, args.pattern is None, args.positions
    )
    if args.output == "-":
        for hit in hits:
            sys.stdout.write("\t".join(shown.fields(hit)) + "\n")
    else:
        with saving.opened(args.output) as (extension, stream):
            shown.write(hits, extension, stream)


def _hits(corpus: Corpus, expression: str, args: argparse.Namespace) -> Iterator[Hit]:
    if args.pattern is not None:
        read = _sets if parse(expression).has_sets else _names
        pattern = tuple(read(args.pattern, view_of(corpus).dictionary))
        matches = find(corpus, expression, pattern, count=args.count or "sequences")
        pattern = _as_mined(pattern, view_of(corpus).dictionary)
        for match in matches:
            yield Hit(match.sequence, match.id, pattern, match.positions)
    elif args.count == "sequences":
        for _, hits in itertools.groupby(search(corpus, expression), lambda hit: hit.sequence):
            first: dict[object, Hit] = {}
            for hit in hits:
                first.setdefault(hit.items, hit)
            yield from first.values()
    else:
        yield from search(corpus, expression)


def _as_mined(pattern: tuple[Any, ...], dictionary: Dictionary) -> tuple[Any, ...]:
    """Known names as a result holds them: integers as such, and each set in order."""

    def value(name: str) -> str | int:
        id = dictionary.id_of(name)
        assert id is not None
        return dictionary.table.value(id)

    return tuple(
        value(element) if isinstance(element, str) else tuple(map(value, sorted(set(element))))
        for element in pattern
    )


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
