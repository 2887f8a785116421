"""Fills the page's template. Its script draws everything else from the embedded data."""

from __future__ import annotations

import base64
import hashlib
import html
import json
import string
from decimal import Decimal
from importlib import resources
from typing import IO, Any

import numpy as np

from desq._arrays import ITEM_MASK, JOINED
from desq._corpus import view_of
from desq._output import columns
from desq._output.labels import counted, percent, query_text
from desq._output.names import read_names, renamed
from desq._output.report.examples import examples
from desq._results import ContrastQuery, Query, RuleQuery
from desq._results.result import Result

_MOST_ROWS = 100_000
_MOST_ITEMS = 2_000_000
_ROWS_WITH_EXAMPLES = 1_000


def write_report(result: Result[Any], stream: IO[bytes], names: Any) -> None:
    shown = result._head(_MOST_ROWS)
    ends = np.sum([side.offsets[1:] for side in shown._sides], axis=0)
    shown = shown[: max(1, int(np.searchsorted(ends, _MOST_ITEMS, side="right")))]
    query, noun = result._query, result._noun
    data = _data(shown, read_names(names))

    notes = []
    if len(shown) < len(result):
        notes.append(
            f"This page holds the first {counted(len(shown), noun)} and leaves out "
            f"{len(result) - len(shown):,}; the other file formats hold them all."
        )
    if len(data["examples"]) < len(shown):
        notes.append(f"The first {len(data['examples']):,} {noun}s have example sequences.")
    script = _asset("script.js")
    page = string.Template(_asset("page.html")).substitute(
        title=html.escape(f"desq: {query_text(query)[:100]}"),
        heading=counted(len(result), "frequent pattern" if isinstance(query, Query) else noun),
        expression=html.escape(query_text(query)),
        query=html.escape(f"Query: {_asked(result)}, in {_corpus_size(query.corpus)}."),
        explanation=html.escape(_explanation(query)),
        left_out=" ".join(notes),
        style=_asset("style.css"),
        script=script,
        script_hash="sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # Without a "<", no item can end the element that holds the data.
        data=json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", r"\u003c"),
    )
    stream.write(page.encode(errors="replace"))


def _asked(result: Result[Any]) -> str:
    query = result._query
    # Decimal, because an int of thousands of digits refuses to be formatted.
    which = "all" if query.top_k is None else f"the top {Decimal(query.top_k):,}"
    if result._sliced:
        which = f"a slice of {which}"
    least = f"{Decimal(query.min_support):,}"
    if isinstance(query, RuleQuery):
        confidence = float(query.min_confidence)
        more = f" and a confidence of at least {100 * confidence:g}%" if confidence else ""
        return f"{which} rules with a support of at least {least}{more}"
    if isinstance(query, ContrastQuery):
        return (
            f"{which} patterns that set “{query.target}” apart, with a support of at least {least}"
        )
    kind = "maximal " if query.maximal else "closed " if query.closed else ""
    if columns.counts_occurrences(query):
        return f"{which} {kind}patterns with a number of occurrences of at least {least}"
    return f"{which} {kind}patterns with a support of at least {least}"


def _corpus_size(corpus: Any) -> str:
    view = view_of(corpus)
    weight = "" if view.weights is None else f" of total weight {view.total_weight:,}"
    baskets = "" if view.baskets is None else f" in {counted(len(view.baskets) - 1, 'basket')}"
    items = counted(len(view.items), "item")
    return f"{counted(len(corpus), 'sequence')}{weight} with {items}{baskets}"


def _explanation(query: Any) -> str:
    if isinstance(query, RuleQuery):
        return (
            "Confidence is the share of the sequences with the left side in which the right side "
            "follows. Lift is that over the share of all sequences with the right side."
        )
    if not isinstance(query, ContrastQuery):
        return ""
    if query.permutations:
        test = f"allow for the search, by {counted(query.permutations, 'shuffle')} of the labels"
    else:
        test = "are Fisher's, one-sided, and not corrected for the search"
    total = query.target_weight + query.other_weight
    return (
        f"The group counts {query.target_weight:,} ({percent(query.target_weight / total)}) and "
        f"the rest {query.other_weight:,}. The p-values {test}."
    )


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _data(shown: Result[Any], names: dict[str, str]) -> dict[str, Any]:
    """What the script needs. An item is its place in `names`, where the rows' items are sorted."""
    query, texts = shown._query, shown._dictionary.names
    ids = shown._item_ids().tolist()
    ids.sort(key=lambda id: names.get(texts[id], texts[id]).casefold())
    place_of = {id: place for place, id in enumerate(ids)}
    places = np.zeros(max(ids, default=0) + 1, np.int64)
    places[ids] = np.arange(len(ids))
    found = examples(shown[:_ROWS_WITH_EXAMPLES], lambda id: place_of.setdefault(id, len(place_of)))
    items = [texts[id] for id in place_of]
    return {
        "noun": shown._noun,
        "names": renamed(items[: len(ids)], names, items[len(ids) :]),
        "ids": items if names else None,
        # Twice an item's place, and one more if it joins the element before it.
        "sides": [
            {
                "items": (2 * places[side.items & ITEM_MASK] + (side.items >= JOINED)).tolist(),
                "offsets": side.offsets.tolist(),
            }
            for side in shown._sides
        ],
        # Counts come as text, because they may be too large for a double to hold exactly.
        "measures": {
            name: (numbers if numbers.dtype.kind == "f" else numbers.astype(str)).tolist()
            for name, numbers in columns.measures(shown, share=True).items()
        },
        "occurrences": columns.counts_occurrences(query),
        "target": str(query.target) if isinstance(query, ContrastQuery) else None,
        "examples": found,
    }
