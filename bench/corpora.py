"""Reads each corpus once, and lays it out in a directory for the engines' processes."""

from __future__ import annotations

import pickle
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

import desq
from bench.workloads import Source
from bench.workloads.synthetic import GENERATORS

if TYPE_CHECKING:
    from numpy.typing import NDArray

_PICKLE = "corpus.pickle"


class Prepared(NamedTuple):
    directory: Path
    names: list[str]  # by item number, less one
    sequences: int
    items: int


class Corpora:
    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._prepared: dict[Source, Prepared] = {}

    def prepare(self, source: Source, *, as_text: bool = False) -> Prepared:
        """`as_text` adds the protocol's files, which desq's own engines do without."""
        if source not in self._prepared:
            corpus = self._build(source)
            directory = self._directory / f"corpus-{len(self._prepared)}"
            directory.mkdir()
            (directory / _PICKLE).write_bytes(pickle.dumps(corpus))
            names = list(corpus._dictionary.names)
            self._prepared[source] = Prepared(directory, names, len(corpus), len(corpus._items))
        prepared = self._prepared[source]
        if as_text and not (prepared.directory / "items.tsv").exists():
            _write_text(load_corpus(prepared.directory), prepared)
        return prepared

    def _build(self, source: Source) -> desq.Corpus:
        if (whole := replace(source, stride=1, copies=1)) != source:
            corpus = load_corpus(self.prepare(whole).directory)
            rows = np.tile(np.arange(0, len(corpus), source.stride), source.copies)
            return _select(corpus, rows)
        if source.synthetic:
            return GENERATORS[source.sequences]()
        hierarchy = [Path(name) for name in source.hierarchy] or None
        return desq.read(source.sequences, hierarchy=hierarchy, progress=False)


def load_corpus(directory: Path) -> desq.Corpus:
    with (directory / _PICKLE).open("rb") as file:
        corpus: desq.Corpus = pickle.load(file)
    return corpus


def read_sequences(directory: Path) -> list[list[int]]:
    with (directory / "sequences.txt").open() as lines:
        return [list(map(int, line.split())) for line in lines]


def numbered_rows(ids: NDArray[Any], offsets: NDArray[Any]) -> Iterator[str]:
    """Each row of flat arrays as the protocol writes it: ids count from 1."""
    numbers = np.array([str(n + 1) for n in range(ids.max(initial=0) + 1)], object)[ids].tolist()
    return (" ".join(numbers[start:end]) for start, end in pairwise(offsets.tolist()))


def _write_text(corpus: desq.Corpus, prepared: Prepared) -> None:
    if corpus._weights is not None:
        raise desq.DataError("only desq's own engines can mine sequences with weights")
    dictionary = corpus._dictionary
    parents = numbered_rows(dictionary.parent_ids, dictionary.parent_offsets)
    for name, lines in [
        ("sequences.txt", numbered_rows(corpus._items, corpus._offsets)),
        ("items.tsv", map("\t".join, zip(prepared.names, parents, strict=True))),
    ]:
        with (prepared.directory / name).open("w", encoding="utf-8", newline="\n") as file:
            file.writelines(line + "\n" for line in lines)


def _select(corpus: desq.Corpus, rows: NDArray[Any]) -> desq.Corpus:
    """These sequences, with all of the corpus's names so that its expressions still resolve."""
    dictionary = corpus._dictionary
    names = list(dictionary.names)
    starts, ends = corpus._offsets[rows], corpus._offsets[rows + 1]
    pieces = [corpus._items[start:end] for start, end in zip(starts, ends, strict=True)]
    offsets = np.concatenate([[0], np.cumsum(ends - starts)])
    children = np.repeat(np.arange(len(names)), np.diff(dictionary.parent_offsets))
    edges = [(names[c], names[p]) for c, p in zip(children, dictionary.parent_ids, strict=True)]
    items = np.concatenate([corpus._items[:0], *pieces])
    selected = desq.Corpus._from_codes(items, names, offsets, hierarchy=edges, progress=False)
    if corpus._weights is None:
        return selected
    return desq.Corpus(selected, weights=corpus._weights[rows].tolist())
