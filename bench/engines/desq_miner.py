"""desq as an engine, through its public functions, so that any version can be it.

The arguments are the algorithm and the number of threads.
"""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import desq
from bench import corpus_files
from bench.engines.serve import Miner
from bench.protocol import ARROW, JOIN, Task

_KEEPERS = [("desq._expression.parser", "_read"), ("desq._fst.compiled", "_compile")]


def ask(corpus: desq.Corpus, task: Task, algorithm: str = "auto", threads: int = 1) -> Any:
    """The call that is timed."""
    if task.job == "search":
        return list(desq.search(corpus, desq.prosite(task.expression)))
    options = {"min_support": task.min_support, "algorithm": algorithm, "threads": threads}
    job = getattr(desq, task.job)
    result = job(corpus, task.expression, progress=False, **{**options, **task.options})
    if result:
        result[0]  # puts it in order
    return result


class Desq(Miner[Any]):
    def __init__(self, algorithm: str, threads: int) -> None:
        self._algorithm: Any = algorithm
        self._threads = threads
        # Pays for the imports and the parser's tables, on a corpus that shares nothing.
        desq.mine([["a"]], "(a)", min_support=1, algorithm=self._algorithm, progress=False)[0]

    def load(self, directory: Path) -> None:
        self._directory = directory
        self._corpus: Any = None
        self._corpus = corpus_files.load_corpus(directory)
        for module, function in _KEEPERS:  # a first query compiles its expression
            if hasattr(keeper := getattr(sys.modules.get(module), function, None), "cache_clear"):
                keeper.cache_clear()

    def mine(self, task: Task) -> Any:
        self._job = task.job
        return ask(self._corpus, task, self._algorithm, self._threads)

    def lines(self, result: Any) -> Iterable[str]:
        numbers = _Numbers(corpus_files.read_names(self._directory))
        if self._job == "search":
            return (f"{h.sequence},{h.positions[0]} {numbers.of(h.items)}" for h in result)
        if self._job == "rules":
            sides = (map(numbers.of, (rule.antecedent, rule.consequent)) for rule in result)
            texts = zip(result, map(f" {ARROW} ".join, sides), strict=True)
            return (f"{rule.support} {text}" for rule, text in texts)
        if self._job == "contrast":
            return (f"{c.support},{c.other_support} {numbers.of(c.items)}" for c in result)
        return (f"{support} {numbers.of(items)}" for items, support in _in_order(result))


class _Numbers(dict[Any, str]):
    """The protocol's text for an item, or for an element of several."""

    def __init__(self, names: Sequence[str]) -> None:
        super().__init__((name, str(number)) for number, name in enumerate(names, 1))

    def __missing__(self, key: Any) -> str:
        if isinstance(key, str):
            raise KeyError(key)
        items = key if isinstance(key, tuple) else [key]
        self[key] = JOIN.join(sorted((self[str(item)] for item in items), key=int))
        return self[key]

    def of(self, elements: Iterable[Any]) -> str:
        return " ".join(map(self.__getitem__, elements))


def _in_order(patterns: desq.Patterns) -> desq.Patterns:
    """Samples the order, whose time was counted."""

    def text(element: Any) -> Any:
        return tuple(map(str, element)) if isinstance(element, tuple) else str(element)

    sample = patterns[:: 1 + len(patterns) // 1000]
    keys = [(-support, list(map(text, items))) for items, support in sample]
    if any(before >= after for before, after in pairwise(keys)):
        raise desq.DesqError("the patterns are not in order")
    return patterns


if __name__ == "__main__":
    Desq(sys.argv[1], int(sys.argv[2])).serve()
