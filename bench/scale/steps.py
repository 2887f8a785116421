"""The steps that are measured. Each runs in a process of its own.

The argument is the JSON of a function's name and its arguments. The output is that of its `Step`s.
"""

from __future__ import annotations

import json
import resource
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import desq
from bench.scale.zipf import BATCH
from desq._corpus import view_of


class Query(NamedTuple):
    expression: str
    min_support: int
    context: tuple[str, ...] = ()  # what must stand on either side of a pattern


class Step(NamedTuple):
    name: str
    seconds: float
    peak_bytes: int
    result: str


def _finished(name: str, start: float, result: object) -> Step:
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Step(name, seconds, peak * (1 if sys.platform == "darwin" else 1024), str(result))


def _sizes(corpus: desq.Corpus) -> str:
    return repr(corpus).removeprefix("<Corpus: ").removesuffix(">")


def _read(folder: str, item_count: int) -> tuple[desq.Corpus, Step]:
    start = time.perf_counter()
    corpus = desq.read(Path(folder, "sequences.tsv"), hierarchy=Path(folder, "hierarchy.tsv"))
    step = _finished("read", start, _sizes(corpus))
    if len(view_of(corpus).items) != item_count:
        raise SystemExit(f"wrote {item_count:,} items, but read {len(view_of(corpus).items):,}")
    return corpus, step


def _mine(corpus: desq.Corpus, name: str, query: Query, threads: int | None) -> Step:
    start = time.perf_counter()
    patterns = desq.mine(corpus, query.expression, min_support=query.min_support, threads=threads)
    if patterns:
        patterns[0]  # puts them in order
    step = _finished(name, start, f"{len(patterns):,} patterns at support {query.min_support:,}")
    for index in sorted({0, len(patterns) // 2, len(patterns) - 1} if patterns else ()):
        items, support = patterns[index]
        counted = _count_ngram(corpus, [*query.context, *map(str, items), *query.context])
        if counted != support:
            raise SystemExit(f"{name}: {items} has support {counted:,}, not {support:,}")
    return step


def _count_ngram(corpus: desq.Corpus, names: list[str]) -> int:
    """The sequences that hold these items or their descendants in a row, by a plain scan."""
    first, *rest = (_descendants(corpus, name) for name in names)
    items, offsets = view_of(corpus).items, view_of(corpus).offsets
    holds = np.zeros(len(corpus) + 1, bool)
    for start in range(0, len(items), BATCH):
        starts = start + np.flatnonzero(first[items[start : start + BATCH]])
        starts = starts[starts + len(rest) < len(items)]
        for distance, matches in enumerate(rest, 1):
            starts = starts[matches[items[starts + distance]]]
        ends = np.searchsorted(offsets, starts, side="right")
        holds[ends[starts + len(rest) < offsets[ends]]] = True
    return int(holds.sum())


def _descendants(corpus: desq.Corpus, name: str) -> NDArray[np.bool_]:
    dictionary = view_of(corpus).dictionary
    edges = dictionary.edges()
    marked: NDArray[np.bool_] = np.arange(len(dictionary)) == dictionary.id_of(name)
    while (new := marked[edges.parents] & ~marked[edges.children]).any():
        marked[edges.children[new]] = True
    return marked


def read_and_save(folder: str, item_count: int, path: str) -> list[Step]:
    corpus, step = _read(folder, item_count)
    start = time.perf_counter()
    corpus.save(path)
    return [step, _finished("save", start, f"{Path(path).stat().st_size / 1e9:.2f} GB")]


def reopen(path: str) -> list[Step]:
    start = time.perf_counter()
    return [_finished("reopen", start, _sizes(desq.read(path)))]


def mine_saved(path: str, name: str, query: Query, threads: int | None) -> list[Step]:
    return [_mine(desq.read(path), name, Query(*query), threads)]


if __name__ == "__main__":
    function, *arguments = json.loads(sys.argv[1])
    print(json.dumps(globals()[function](*arguments)))
