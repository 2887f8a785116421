"""Fills the page's template. Its script draws everything else from the embedded data."""

from __future__ import annotations

import base64
import hashlib
import html
import itertools
import json
import string
from collections.abc import Callable
from decimal import Decimal
from importlib import resources
from typing import IO, Any

import numpy as np

from desq._corpus import Corpus
from desq._mining.matching import Match, first_matches
from desq._output.display import counted
from desq._results.patterns import Patterns, Query

_MOST_PATTERNS = 100_000
_MOST_ITEMS = 2_000_000
_PATTERNS_WITH_EXAMPLES = 1_000
_EXAMPLES = 3
_CONTEXT = 6  # items shown on either side of a matched one


def write_report(patterns: Patterns, stream: IO[bytes]) -> None:
    shown = patterns._head(_MOST_PATTERNS)
    shown = shown[: max(1, int(np.searchsorted(shown._offsets[1:], _MOST_ITEMS, side="right")))]
    query = patterns._query
    data = _data(shown)

    notes = []
    if len(shown) < len(patterns):
        notes.append(
            f"This page holds the first {counted(len(shown), 'pattern')} and leaves out "
            f"{len(patterns) - len(shown):,}; the other file formats hold them all."
        )
    if len(data["examples"]) < len(shown):
        notes.append(f"The first {len(data['examples']):,} patterns have example sequences.")
    script = _asset("script.js")
    page = string.Template(_asset("page.html")).substitute(
        title=html.escape(f"desq: {query.expression[:100]}"),
        heading=counted(len(patterns), "frequent pattern"),
        expression=html.escape(query.expression),
        query=_described(query, patterns._sliced),
        left_out=" ".join(notes),
        style=_asset("style.css"),
        script=script,
        script_hash="sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # Without a "<", no item can end the element that holds the data.
        data=json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", r"\u003c"),
    )
    stream.write(page.encode(errors="replace"))


def _described(query: Query, sliced: bool) -> str:
    corpus = query.corpus
    kind = "maximal " if query.maximal else "closed " if query.closed else ""
    # Decimal, because an int of thousands of digits refuses to be formatted.
    which = "all" if query.top_k is None else f"the top {Decimal(query.top_k):,}"
    if sliced:
        which = f"a slice of {which}"
    weight = "" if corpus._weights is None else f" of total weight {corpus._total_weight:,}"
    return (
        f"Query: {which} {kind}patterns "
        f"with a support of at least {Decimal(query.min_support):,}, "
        f"in {counted(len(corpus), 'sequence')}{weight} with {counted(len(corpus._items), 'item')}."
    )


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _data(shown: Patterns) -> dict[str, Any]:
    """What the script needs. An item is its place in `names`, where patterns' items are sorted."""
    corpus, names = shown._query.corpus, shown._dictionary.names
    ids = sorted(shown._item_ids().tolist(), key=lambda id: names[id].casefold())
    place_of = {id: place for place, id in enumerate(ids)}
    items, offsets = shown._items.tolist(), shown._offsets.tolist()

    ends = offsets[: _PATTERNS_WITH_EXAMPLES + 1]
    sought = [items[start:end] for start, end in itertools.pairwise(ends)]
    found = first_matches(corpus, shown._query.expression, sought, _EXAMPLES) if sought else []
    examples = [
        [
            _example(corpus, match, lambda id: place_of.setdefault(id, len(place_of)))
            for match in few
        ]
        for few in found
    ]
    return {
        "names": [names[id] for id in place_of],
        "items": [place_of[id] for id in items],
        "offsets": offsets,
        "supports": list(map(str, shown._supports.tolist())),
        "total": corpus._total_weight,
        "examples": examples,
    }


def _example(corpus: Corpus, match: Match, place_of: Callable[[int], int]) -> dict[str, Any]:
    """The matched items and those near them, with the length of each stretch left out."""
    items = corpus._items[corpus._offsets[match.sequence] : corpus._offsets[match.sequence + 1]]
    matched = set(match.positions)
    pieces: list[tuple[str, int]] = []
    done = 0
    for position in sorted(matched):
        start, end = max(done, position - _CONTEXT), min(len(items), position + _CONTEXT + 1)
        if start > done:
            pieces.append(("gap", start - done))
        pieces += [
            ("match" if index in matched else "item", place_of(id))
            for index, id in enumerate(items[start:end].tolist(), start)
        ]
        done = end
    if done < len(items):
        pieces.append(("gap", len(items) - done))
    label = f"Sequence {match.sequence}" + ("" if match.id is None else f", id {match.id}")
    return {"label": label, "pieces": pieces}
