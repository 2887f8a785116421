"""`desq convert`: reads any input once, and saves it as a .desq file."""

from __future__ import annotations

import argparse
import sys
from typing import Any

from desq._cli import reading
from desq._corpus import view_of
from desq._errors import ArgumentError
from desq._paths import expand_home


def add_parser(subparsers: Any) -> None:
    summary = "save a corpus with all that it holds as one .desq file, which opens quickly"
    parser = subparsers.add_parser("convert", help=summary, description=summary)
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="as in corpus.desq")
    reading.add_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    # Checked first, since reading may take minutes. The suffix also protects the inputs.
    output = expand_home(args.output)
    if output.suffix.lower() != ".desq":
        raise ArgumentError(f"convert writes .desq files, so {args.output} must end in .desq")
    if not output.parent.is_dir():
        raise ArgumentError(f"cannot write {args.output}: there is no directory {output.parent}")
    corpus = reading.read_corpus(args)
    corpus.save(output)
    view = view_of(corpus)
    events = "" if view.baskets is None else f"{view.offsets[-1]:,} events, "
    sizes = f"{len(corpus):,} sequences, {events}{len(view.items):,} items"
    print(f"wrote {args.output}: {sizes}", file=sys.stderr)
