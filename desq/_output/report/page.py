"""Fills the page's template. Its script draws everything else from the embedded data."""

from __future__ import annotations

import base64
import hashlib
import html
import json
import math
import string
from importlib import resources
from typing import IO, Any

import numpy as np

from desq._arrays import ITEM_MASK, JOINED
from desq._corpus import view_of
from desq._output import columns
from desq._output.columns import Extras
from desq._output.kinds import Column, Kind, kind_of
from desq._output.labels import DURATIONS, SHARES, counted, number_texts
from desq._output.names import read_names, renamed
from desq._output.report.examples import examples, named_columns
from desq._results.result import Result

_MOST_ROWS = 100_000
_MOST_ITEMS = 2_000_000
_ROWS_WITH_EXAMPLES = 1_000
_STATISTICS = [Column("log_likelihood", "G²"), Column("odds_ratio", "Odds ratio")]
_DURATIONS = [Column("median", "Median time"), Column("p90", "90% within")]
_DURATIONS_EXPLAINED = "A match's time runs from its first reported event to its last."


def write_report(result: Result[Any], stream: IO[bytes], extras: Extras, names: Any) -> None:
    shown = result._head(_MOST_ROWS)
    ends = np.sum([side.offsets[1:] for side in shown._sides], axis=0)
    shown = shown[: max(1, int(np.searchsorted(ends, _MOST_ITEMS, side="right")))]
    kind, noun = kind_of(result), result._noun
    data = _data(shown, extras, read_names(names))
    explanations = [kind.explanation, _DURATIONS_EXPLAINED * extras.durations]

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
        title=html.escape(f"desq: {kind.expression[:100]}"),
        heading=html.escape(kind.heading),
        expression=html.escape(kind.expression),
        query=html.escape(f"Query: {kind.asked}, in {_corpus_size(result._query.corpus)}."),
        explanation=html.escape(" ".join(filter(None, explanations))),
        outcome=_outcome(kind),
        left_out=" ".join(notes),
        style=_asset("style.css"),
        script=script,
        script_hash="sha256-" + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        # Without a "<", no item can end the element that holds the data.
        data=json.dumps(data, ensure_ascii=False, separators=(",", ":")).replace("<", r"\u003c"),
    )
    stream.write(page.encode(errors="replace"))


def _outcome(kind: Kind[Any]) -> str:
    """A sentence, and a bar with a part for each of the first rows and one for all others."""
    if (outcome := kind.outcome()) is None:
        return ""
    first, others = np.split(outcome.shares[kind.rows._order()], [_ROWS_WITH_EXAMPLES])
    shares = [*first, others.sum()] if len(others) else first
    parts = "".join(f'<span style="width:{share:.4%}"></span>' for share in shares)
    meter = f'<div class="meter" aria-hidden="true">{parts}</div>' if parts else ""
    return f'<div id="outcome"><p>{html.escape(outcome.sentence)}</p>{meter}</div>'


def _corpus_size(corpus: Any) -> str:
    view = view_of(corpus)
    weight = "" if view.weights is None else f" of total weight {view.total_weight:,}"
    baskets = "" if view.baskets is None else f" in {counted(len(view.baskets) - 1, 'basket')}"
    items = counted(len(view.items), "item")
    return f"{counted(len(corpus), 'sequence')}{weight} with {items}{baskets}"


def _asset(name: str) -> str:
    return resources.files(__package__).joinpath(name).read_text(encoding="utf-8")


def _data(shown: Result[Any], extras: Extras, names: dict[str, str]) -> dict[str, Any]:
    """What the script needs. An item is its place in `names`, where the rows' items are sorted."""
    texts = shown._dictionary.names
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
        **_table(kind_of(shown), extras),
        "examples": found,
        "eventColumns": named_columns(kind_of(shown)),
    }


def _table(kind: Kind[Any], extras: Extras) -> dict[str, Any]:
    figures, layout = kind.figures() | columns.measures(kind.rows, extras), kind.layout()
    added = _STATISTICS * extras.statistics + _DURATIONS * extras.durations
    own = {column.name for column in layout.columns}
    table = [*layout.columns, *(column for column in added if column.name not in own)]
    return {
        "subject": layout.subject,
        "columns": [column._asdict() for column in table],
        "caption": [part[:2] for part in string.Formatter().parse(layout.caption)],
        "rankedBy": kind.ranked_by,
        "shares": sorted(SHARES),
        # JSON has no infinity, and a count may be too large for a double to hold exactly.
        "measures": {
            name: numbers.astype(str).tolist()
            if numbers.dtype.kind != "f"
            else [n if math.isfinite(n) else json.dumps(n) for n in numbers.tolist()]
            for name, numbers in columns.plain_numbers(figures).items()
        },
        "texts": number_texts({name: figures[name] for name in sorted(DURATIONS & figures.keys())}),
    }
