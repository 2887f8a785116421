"""`desq info`: a corpus's sizes, top items and hierarchy, named as an expression needs them."""

from __future__ import annotations

import argparse
import itertools
import unicodedata
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._cli import reading
from desq._corpus import CorpusView, Dictionary, Labels, Times, view_of
from desq._errors import ArgumentError
from desq._expression import quote
from desq._formats.raw.columns import TextValues
from desq._formats.raw.texts import Texts
from desq._kernels.corpus import node_depths

_TREE_LEVELS = 3
_BRANCHES = 3
_EXAMPLE_ITEMS = 12
_EXAMPLE_LABELS = 5
_SECONDS = {"d": 86400, "h": 3600, "min": 60, "s": 1, "ms": 0.001}
_ITEMS_PER_STEP = 1 << 22


def add_parser(subparsers: Any) -> None:
    summary = "show a corpus's sizes, most frequent items and hierarchy"
    parser = subparsers.add_parser("info", help=summary, description=summary)
    parser.add_argument(
        "--top", type=int, default=10, metavar="N", help="how many items to list (default: 10)"
    )
    parser.add_argument("--search", metavar="TEXT", help="list the names that contain this text")
    reading.add_arguments(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    if args.top < 1:
        raise ArgumentError(f"--top must be at least 1, not {args.top}")
    view = view_of(reading.read_corpus(args))
    if args.search is None:
        lines = _overview(view, args.top)
    else:
        lines = _search(view.dictionary, args.search, args.top)
    for line in lines:
        print(line)


def _overview(view: CorpusView, top: int) -> Iterator[str]:
    dictionary = view.dictionary
    occurs = np.zeros(len(dictionary), bool)
    for start in range(0, len(view.items), _ITEMS_PER_STEP):
        occurs[view.items[start : start + _ITEMS_PER_STEP]] = True
    yield from _sizes(view, int(occurs.sum()))
    if view.columns:
        yield "\ncolumns, with numbers of events:"
        yield from _columns(view)
    if occurs.any():
        yield "\nmost frequent items, with the number of sequences that each matches:"
        yield from _listing(dictionary, np.flatnonzero(occurs)[:top].tolist())
    if len(dictionary.parent_ids):
        yield "\ntop of the hierarchy:"
        is_root = (np.diff(dictionary.parent_offsets) == 0) & (
            np.diff(dictionary.child_offsets) > 0
        )
        yield from _tree(dictionary, np.flatnonzero(is_root), top, 0)


def _sizes(view: CorpusView, distinct: int) -> Iterator[str]:
    dictionary = view.dictionary
    facts = {"sequences": f"{len(view):,}"}
    if view.weights is not None:
        facts["total weight"] = f"{view.total_weight:,}"
    if view.baskets is not None:
        facts["events"] = f"{view.offsets[-1]:,}"
    facts["items"] = f"{len(view.items):,} ({distinct:,} distinct)"
    if len(view):
        facts["length"] = _range_of_lengths(view.offsets)
    if view.baskets is not None:
        facts["basket size"] = _range_of_lengths(view.baskets)
    if (times := view.times) is not None and len(times.ticks):
        facts["times"] = _span(times)
    if view.labels is not None and len(view):
        facts["labels"] = _label_counts(view.labels)
    facts["hierarchy"] = "none"
    if edges := len(dictionary.parent_ids):
        levels = node_depths(dictionary.child_offsets, dictionary.child_ids).max() + 1
        linked = np.diff(dictionary.parent_offsets) + np.diff(dictionary.child_offsets)
        facts["hierarchy"] = f"{np.count_nonzero(linked):,} nodes, {edges:,} edges, {levels} levels"
    if dictionary.levels:
        facts["levels"] = ", ".join(map(_printable, dictionary.levels))
    if len(view):
        facts["first sequence"] = _start_of_first_sequence(view)
    for label, fact in facts.items():
        yield f"{label:<16}{fact}"


def _range_of_lengths(offsets: Offsets) -> str:
    lengths = np.diff(offsets)
    return f"{lengths.min():,} to {lengths.max():,}, mean {lengths.mean():,.1f}"


def _span(times: Times) -> str:
    first, last = int(times.ticks.min()), int(times.ticks.max())
    if not times.are_dates:
        length = times.text_of(last - first)
    else:
        seconds = (last - first) / 10**times.decimals
        unit = next((unit for unit, size in _SECONDS.items() if seconds >= size), "ms")
        length = f"{seconds / _SECONDS[unit]:,.{1 if seconds >= 0.001 else 6}f}"
        length = length.rstrip("0").rstrip(".") + unit
    return f"{times.text_of(first)} to {times.text_of(last)}, a span of {length}"


def _label_counts(labels: Labels) -> str:
    return _commonest(np.bincount(labels.codes), labels.names)


def _commonest(counts: Counts, names: Sequence[str]) -> str:
    commonest = np.argsort(-counts, kind="stable")[:_EXAMPLE_LABELS]
    shown = [f"{_printable(names[code])} ({counts[code]:,})" for code in commonest]
    rest = len(counts) - len(shown)
    return ", ".join(shown) + (f" and {rest:,} more" if rest else "")


def _columns(view: CorpusView) -> Iterator[str]:
    names = {name: _printable(name) for name in view.columns}
    width = max(map(len, names.values()))
    for name, values in view.columns.items():
        present = np.flatnonzero(values.present())
        if not len(present):
            facts = "no values"
        elif isinstance(values, TextValues):
            counts = np.bincount(values.codes[present])[1:]
            texts = Texts(values.texts.text, values.texts.offsets[1:])
            facts = f"{values.describe()}: {_commonest(counts, texts)}"
        else:
            cells = values.cells[present]
            least, most = (values.text(present[at]) for at in (cells.argmin(), cells.argmax()))
            facts = f"{values.describe()} from {least} to {most}"
        missing = len(values.cells) - len(present)
        note = f"; {missing:,} missing" if missing and len(present) else ""
        yield f"  {names[name]:<{width}}  {facts}{note}"


def _start_of_first_sequence(view: CorpusView) -> str:
    dictionary, baskets = view.dictionary, view.baskets
    event_count = int(view.offsets[1])
    cuts = (np.arange(_EXAMPLE_ITEMS + 1) if baskets is None else baskets)[: event_count + 1]
    shown = []
    for start, end in itertools.pairwise(cuts[: _EXAMPLE_ITEMS + 1].tolist()):
        if start >= _EXAMPLE_ITEMS:
            break
        ids = sorted(view.items[start:end].tolist(), key=dictionary.names.__getitem__)
        names = [_shown(dictionary, id) for id in ids[: _EXAMPLE_ITEMS - start]]
        shown.append(" & ".join(names + ["..."] * (len(ids) > len(names))))
    return " ".join(shown + ["..."] * (event_count > len(shown))) or "(empty)"


def _search(dictionary: Dictionary, text: str, top: int) -> Iterator[str]:
    wanted = unicodedata.normalize("NFC", text).casefold()  # as names are read from files
    found = [id for id, name in enumerate(dictionary.names) if wanted in name.casefold()]
    yield f"names that contain {text!r}: {len(found):,}"
    yield from _listing(dictionary, found[:top])
    if len(found) > top:
        yield _row(dictionary, None, f"... {len(found) - top:,} more; raise --top to see them")


def _listing(dictionary: Dictionary, ids: Sequence[int]) -> Iterator[str]:
    """Each item, with one path towards a root."""
    for id in ids:
        path = [_shown(dictionary, node) for node in itertools.islice(_upward(dictionary, id), 6)]
        yield _row(dictionary, id, " -> ".join(path if len(path) < 6 else [*path[:5], "..."]))


def _upward(dictionary: Dictionary, id: int) -> Iterator[int]:
    yield id
    while len(parents := _linked(dictionary.parent_offsets, dictionary.parent_ids, id)):
        id = int(parents[0])
        yield id


def _tree(dictionary: Dictionary, nodes: Any, count: int, level: int) -> Iterator[str]:
    indent = "  " * level
    for id in nodes[:count]:
        yield _row(dictionary, id, indent + _shown(dictionary, id))
        if level + 1 < _TREE_LEVELS:
            children = _linked(dictionary.child_offsets, dictionary.child_ids, id)
            yield from _tree(dictionary, children, _BRANCHES, level + 1)
    if len(nodes) > count:
        yield _row(dictionary, None, f"{indent}... {len(nodes) - count:,} more")


def _linked(offsets: Offsets, ids: Ids, id: int) -> Ids:
    return ids[offsets[id] : offsets[id + 1]]


def _row(dictionary: Dictionary, id: int | None, text: str) -> str:
    width = len(f"{dictionary.frequencies[0]:,}")
    frequency = "" if id is None else f"{dictionary.frequencies[id]:,}"
    return f"  {frequency:>{width}}  {text}"


def _shown(dictionary: Dictionary, id: int) -> str:
    return _printable(quote(dictionary.names[id]))


def _printable(name: str) -> str:
    """Control characters are escaped, so that no name can break a line or drive the terminal."""
    return "".join(repr(c)[1:-1] if c < " " or "\x7f" <= c <= "\x9f" else c for c in name)
