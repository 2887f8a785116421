"""Reads each corpus once, and lays it out in a directory for the engines' processes."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

import desq
from bench import corpus_files
from bench.corpus_files import CORPUS, load_corpus, write_whole
from bench.protocol import Task
from bench.workloads import Source, Workload, retail
from bench.workloads.synthetic import GENERATORS
from bench.workloads.variations import VARIATIONS


class Prepared(NamedTuple):
    directory: Path
    names: list[str]  # by item number, less one
    lengths: NDArray[np.int64]  # of each sequence, in events
    items: int

    @property
    def sequences(self) -> int:
        return len(self.lengths)

    @property
    def has_baskets(self) -> bool:
        return self.items > int(self.lengths.sum())


class Corpora:
    """What an earlier run left in the directory is used again, unless its files have changed."""

    def __init__(self, directory: Path) -> None:
        self.directory = directory
        self._prepared: dict[Source, Prepared] = {}

    def prepare(self, source: Source, *, as_text: bool = False) -> Prepared:
        """`as_text` adds the sequences as the protocol has them, which own engines do without."""
        if source not in self._prepared:
            directory = self.directory / f"corpus-{fingerprint(source)}"
            if not (directory / CORPUS).exists():
                corpus = self._build(source)
                directory.mkdir(parents=True, exist_ok=True)
                corpus_files.write_corpus(corpus, directory)
            names, sizes = corpus_files.read_names(directory), corpus_files.read_sizes(directory)
            self._prepared[source] = Prepared(directory, names, *sizes)
        prepared = self._prepared[source]
        if as_text and not (prepared.directory / "sequences.txt").exists():
            corpus = load_corpus(prepared.directory)
            if corpus.weights is not None:
                raise desq.DataError("only desq's own engines can mine sequences with weights")
            corpus_files.write_sequences(corpus, prepared.directory)
        return prepared

    def load(self, source: Source) -> desq.Corpus:
        return load_corpus(self.prepare(source).directory)

    def task(self, workload: Workload) -> Task:
        return Task(
            workload.name,
            workload.expression,
            workload.min_support,
            workload.shape,
            workload.job,
            workload.options,
            self.prepare(workload.source).has_baskets,
        )

    def cached(self, source: Source, question: object, answer: Callable[[], str]) -> str:
        """Keeps the answer to a question about a corpus, under the question's `repr`."""
        key = hashlib.sha256(repr(question).encode()).hexdigest()[:16]
        file = self.prepare(source).directory / f"answer-{key}.txt"
        if not file.exists():
            write_whole(file, answer().encode())
        return file.read_text(encoding="utf-8")

    def _build(self, source: Source) -> desq.Corpus:
        if source.variations:
            *earlier, last = source.variations
            return VARIATIONS[last](self.load(replace(source, variations=tuple(earlier))))
        if (whole := replace(source, stride=1, copies=1)) != source:
            corpus = self.load(whole)
            rows = np.tile(np.arange(0, len(corpus), source.stride), source.copies)
            return corpus[rows]
        if source.synthetic:
            return GENERATORS[source.sequences]()
        path, hierarchy = Path(source.sequences), [Path(name) for name in source.hierarchy] or None
        if path.name in retail.NAMES:
            return retail.corpus(path.parent, path.name, hierarchy)
        corpus = desq.read(path, hierarchy=hierarchy, progress=False, **dict(source.columns))
        if not source.labels:
            return corpus
        starts, names = zip(*source.labels, strict=True)
        labels = np.repeat(names, np.diff([*starts, len(corpus)]))
        return desq.Corpus(corpus, labels=labels.tolist())


def fingerprint(source: Source) -> str:
    paths = [Path(name).resolve() for name in (source.sequences, *source.hierarchy)]
    used = paths + retail.files(paths[0].parent) * (paths[0].name in retail.NAMES)
    files = [(path.stat().st_size, path.stat().st_mtime_ns) for path in used if path.exists()]
    resolved = replace(source, sequences=str(paths[0]), hierarchy=tuple(map(str, paths[1:])))
    return hashlib.sha256(repr((resolved, files)).encode()).hexdigest()[:16]
