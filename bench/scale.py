"""Time and peak memory on large synthetic text, from the plain file to the patterns.

    python -m bench.scale growth    4 and 40 million items: read, then mine n-grams
    python -m bench.scale paper     430 million items: read, save, reopen, mine T1, T3 and N1

Words are drawn independently from a Zipf distribution, so the corpus has the sizes and the
hierarchy of the DESQ paper's New York Times corpus, but none of its grammar. Each step runs in a
process of its own. Peak memory is the resident set, mapped files included. Linux and macOS only.
"""

from __future__ import annotations

import argparse
import multiprocessing
import resource
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import desq

PAPER_ITEMS = 430_279_662
MEAN_LENGTH = 19.9
ITEMS_PER_WORD = 100  # the paper's corpus has 4.0 million distinct words
WORDS_PER_LEMMA = 16
TAGS = ["DET", "ADP", "VERB", "NOUN", "ADJ", "NOUN", "PRON", "ADV", "VERB", "NOUN", "PUNCT"]
ENTITY_TYPES = ["PERSON", "ORG", "LOC"]
ENTITY_EVERY = 12  # words, by rank
DISK_BYTES_PER_ITEM = 13  # the plain file and the .desq file together
BATCH = 1 << 22

GROWTH_LIMIT = 13
GROWTH_MEMORY_LIMIT = 10**9
PAPER_MEMORY_LIMIT = 8 * 10**9


class Query(NamedTuple):
    expression: str
    min_support: int
    context: tuple[str, ...] = ()  # what must stand on either side of a pattern


NGRAMS = "(.){1,5}"
PAPER_QUERIES = {
    "T1": Query(NGRAMS, 100),
    "T3": Query("(.^){1,5}", 1000),
    "N1": Query("ENTITY (VERB+ NOUN+? ADP?) ENTITY", 10, ("ENTITY",)),
}


class Step(NamedTuple):
    name: str
    seconds: float
    peak_bytes: int
    result: str


def generate(folder: Path, item_count: int) -> None:
    rng = np.random.default_rng(item_count)
    word_count = max(item_count // ITEMS_PER_WORD, 1000)
    _write_hierarchy(folder / "hierarchy.tsv", word_count)
    # A row a word, padded with zeros; the last column is for the separator.
    spelling = np.array([b"w%x" % rank for rank in range(word_count)])
    table = np.pad(spelling.view(np.uint8).reshape(word_count, -1), [(0, 0), (0, 1)])
    with (folder / "sequences.tsv").open("wb") as stream:
        for start in range(0, item_count, BATCH):
            count = min(BATCH, item_count - start)
            # Rank r has the probability log((r + 2) / (r + 1)) / log(word_count + 1).
            ranks = np.exp(rng.random(count) * np.log(word_count + 1)).astype(np.int64) - 1
            rows = table.take(ranks, axis=0, mode="clip")
            rows[:, -1] = np.where(rng.random(count) < 1 / MEAN_LENGTH, ord("\n"), ord("\t"))
            rows[-1, -1] = ord("\n")
            stream.write(rows.tobytes().replace(b"\0", b""))


def _write_hierarchy(path: Path, word_count: int) -> None:
    """Word, lemma, part of speech; or entity, type, ENTITY."""
    lemma_count = word_count // WORDS_PER_LEMMA
    with path.open("w", encoding="utf-8") as stream:
        for rank in range(word_count):
            entity, rest = divmod(rank + 1, ENTITY_EVERY)
            parent = (
                f"l{rank % lemma_count:x}" if rest else ENTITY_TYPES[entity % len(ENTITY_TYPES)]
            )
            stream.write(f"w{rank:x}\t{parent}\n")
        stream.writelines(
            f"l{lemma:x}\t{TAGS[lemma % len(TAGS)]}\n" for lemma in range(lemma_count)
        )
        stream.writelines(f"{name}\tENTITY\n" for name in ENTITY_TYPES)


def _finished(name: str, start: float, result: object) -> Step:
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return Step(name, seconds, peak * (1 if sys.platform == "darwin" else 1024), str(result))


def _sizes(corpus: desq.Corpus) -> str:
    return repr(corpus).removeprefix("<Corpus: ").removesuffix(">")


def _read(folder: Path, item_count: int) -> tuple[desq.Corpus, Step]:
    start = time.perf_counter()
    corpus = desq.read(folder / "sequences.tsv", hierarchy=folder / "hierarchy.tsv")
    step = _finished("read the plain file", start, _sizes(corpus))
    if len(corpus._items) != item_count:
        raise SystemExit(f"wrote {item_count:,} items, but read {len(corpus._items):,}")
    return corpus, step


def _mine(corpus: desq.Corpus, name: str, query: Query, threads: int | None) -> Step:
    start = time.perf_counter()
    patterns = desq.mine(corpus, query.expression, min_support=query.min_support, threads=threads)
    title = f"mine {name}, support {query.min_support:,}"
    step = _finished(title, start, f"{len(patterns):,} patterns")
    for index in sorted({0, len(patterns) // 2, len(patterns) - 1} if patterns else ()):
        items, support = patterns[index]
        counted = _count_ngram(corpus, [*query.context, *map(str, items), *query.context])
        if counted != support:
            raise SystemExit(f"{name}: {items} has support {counted:,}, not {support:,}")
    return step


def _count_ngram(corpus: desq.Corpus, names: list[str]) -> int:
    """The sequences that hold these items or their descendants in a row, by a plain scan."""
    first, *rest = (_descendants(corpus, name) for name in names)
    items, offsets = corpus._items, corpus._offsets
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
    dictionary = corpus._dictionary
    edges = dictionary.edges()
    marked = np.arange(len(dictionary)) == dictionary.id_of(name)
    while (new := marked[edges.parents] & ~marked[edges.children]).any():
        marked[edges.children[new]] = True
    return marked


def read_and_mine(folder: Path, item_count: int, query: Query, threads: int | None) -> list[Step]:
    corpus, step = _read(folder, item_count)
    return [step, _mine(corpus, "n-grams", query, threads)]


def read_and_save(folder: Path, item_count: int) -> list[Step]:
    corpus, step = _read(folder, item_count)
    start = time.perf_counter()
    corpus.save(path := folder / "corpus.desq")
    return [step, _finished("save", start, f"{path.stat().st_size / 1e9:.2f} GB")]


def reopen(folder: Path) -> list[Step]:
    start = time.perf_counter()
    return [_finished("reopen", start, _sizes(desq.read(folder / "corpus.desq")))]


def mine_saved(folder: Path, name: str, query: Query, threads: int | None) -> list[Step]:
    return [_mine(desq.read(folder / "corpus.desq"), name, query, threads)]


def _in_new_process(function: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def _prepare(folder: Path, item_count: int) -> None:
    needed, free = DISK_BYTES_PER_ITEM * item_count, shutil.disk_usage(folder).free
    if free < needed:
        raise SystemExit(
            f"this needs {needed / 1e9:.1f} GB in {folder.parent}, which has {free / 1e9:.1f} GB "
            "free; name another place with --scratch"
        )
    _in_new_process(generate, folder, item_count)
    print(f"\nSynthetic Zipf corpus of {item_count:,} items\n")
    print("| Step | Seconds | Peak memory (MB) | Result |\n| --- | ---: | ---: | --- |", flush=True)


def _shown(steps: list[Step]) -> list[Step]:
    for name, seconds, peak_bytes, result in steps:
        print(f"| {name} | {seconds:.2f} | {peak_bytes / 1e6:,.0f} | {result} |", flush=True)
    return steps


def growth(folder: Path, args: argparse.Namespace) -> bool:
    seconds, peaks = [], []
    largest = args.items or 40_000_000
    for item_count, support in [(largest // 10, 10), (largest, 100)]:
        _prepare(folder, item_count)
        task = (read_and_mine, folder, item_count, Query(NGRAMS, support), args.threads)
        runs = [_in_new_process(*task) for _ in range(args.runs)]
        steps = _shown(min(runs, key=lambda steps: sum(step.seconds for step in steps)))
        seconds.append(sum(step.seconds for step in steps))
        peaks.append(steps[-1].peak_bytes)
    time_ratio, memory_ratio = seconds[1] / seconds[0], peaks[1] / peaks[0]
    print(f"\nTen times the items: {time_ratio:.1f} times the time, {memory_ratio:.1f} the memory")
    print(f"Goal: at most {GROWTH_LIMIT} times each, in {GROWTH_MEMORY_LIMIT / 1e9:g} GB")
    return max(time_ratio, memory_ratio) <= GROWTH_LIMIT and peaks[1] <= GROWTH_MEMORY_LIMIT


def paper(folder: Path, args: argparse.Namespace) -> bool:
    item_count = args.items or PAPER_ITEMS
    _prepare(folder, item_count)
    steps = _shown(_in_new_process(read_and_save, folder, item_count))
    (folder / "sequences.tsv").unlink()
    steps += _shown(_in_new_process(reopen, folder))
    for name, query in PAPER_QUERIES.items():
        steps += _shown(_in_new_process(mine_saved, folder, name, query, args.threads))
    print(f"\nGoal: at most {PAPER_MEMORY_LIMIT / 1e9:g} GB")
    return max(step.peak_bytes for step in steps) <= PAPER_MEMORY_LIMIT


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("run", choices=["growth", "paper"])
    parser.add_argument("--items", type=int, help="the size of the (larger) corpus")
    parser.add_argument("--threads", type=int, help="for mining (default: all cores)")
    parser.add_argument("--runs", type=int, default=3, help="growth shows the best of these")
    parser.add_argument("--scratch", type=Path, help="where the files go until the run ends")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="desq-scale-", dir=args.scratch) as folder:
        met = {"growth": growth, "paper": paper}[args.run](Path(folder), args)
    print("The goal is met." if met else "The goal is missed.")
    sys.exit(0 if met else 1)


if __name__ == "__main__":
    main()
