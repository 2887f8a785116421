"""desq as an engine. Its arguments are the algorithm and the number of threads."""

import sys
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import desq
from bench.corpora import load_corpus
from bench.engines.serve import Miner, array_lines
from bench.protocol import Task


class Desq(Miner[desq.Patterns]):
    def __init__(self, algorithm: str, threads: int) -> None:
        self._options: dict[str, Any] = {"algorithm": algorithm, "threads": threads}

    def load(self, directory: Path) -> None:
        self._corpus = load_corpus(directory)
        # Pays for the imports and the parser's tables, on a corpus that shares nothing.
        desq.mine([["a"]], "(a)", min_support=1, progress=False, **self._options)

    def mine(self, task: Task) -> desq.Patterns:
        return desq.mine(
            self._corpus,
            task.expression,
            min_support=task.min_support,
            progress=False,
            **self._options,
        )

    def details(self, result: desq.Patterns) -> dict[str, object]:
        start = time.perf_counter()
        result._order()
        return {"ordering_seconds": time.perf_counter() - start}

    def lines(self, result: desq.Patterns) -> Iterable[str]:
        return array_lines(result._items, result._offsets, result._supports)


if __name__ == "__main__":
    Desq(sys.argv[1], int(sys.argv[2])).serve()
