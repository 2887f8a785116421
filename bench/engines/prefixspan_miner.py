"""PyPI's prefixspan as an engine."""

import importlib
import sys
from collections.abc import Iterable
from pathlib import Path

from bench.corpus_files import read_sequences
from bench.engines.serve import Miner
from bench.protocol import Task

Found = list[tuple[int, list[int]]]


class PrefixSpan(Miner[Found]):
    def load(self, directory: Path) -> None:
        self._miner = importlib.import_module("prefixspan").PrefixSpan(read_sequences(directory))

    def mine(self, task: Task) -> Found:
        assert task.shape
        self._miner.maxlen = task.shape.max_length or sys.maxsize
        found: Found = self._miner.frequent(task.min_support)
        return found

    def lines(self, result: Found) -> Iterable[str]:
        return (" ".join(map(str, [support, *items])) for support, items in result)


if __name__ == "__main__":
    PrefixSpan().serve()
