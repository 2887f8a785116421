"""desq as an engine, through its public functions, so that any version can be it.

The arguments are the algorithm and the number of threads, and then `foreign` if this desq is not
the one that pickled the corpus.
"""

from __future__ import annotations

import hashlib
import json
import pickle
import subprocess
import sys
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import desq
from bench import corpus_files
from bench.engines.serve import Miner, OutputFile
from bench.protocol import ARROW, JOIN, Task

_KEEPERS = [("desq._expression.parser", "_read"), ("desq._fst.compiled", "_compile")]


class Desq(Miner[Any]):
    def __init__(self, algorithm: str, threads: int, is_foreign: bool) -> None:
        self._algorithm: Any = algorithm
        self._threads, self._is_foreign = threads, is_foreign
        self._has_bytecode = False
        # Pays for the imports and the parser's tables, on a corpus that shares nothing.
        desq.mine([["a"]], "(a)", min_support=1, algorithm=self._algorithm, progress=False)[0]

    def load(self, directory: Path) -> None:
        self._directory = directory
        self._corpus: Any = None
        name = _foreign_pickle(directory) if self._is_foreign else corpus_files.PICKLE
        self._corpus = corpus_files.load_corpus(directory, name)
        for module, function in _KEEPERS:  # a first query compiles its expression
            if hasattr(keeper := getattr(sys.modules.get(module), function, None), "cache_clear"):
                keeper.cache_clear()

    def prepare(self, task: Task) -> None:
        if task.job == "command" and not self._has_bytecode:  # pip installs it, but uv does not
            self._run_command(task)
            self._has_bytecode = True

    def mine(self, task: Task) -> Any:
        self._job = task.job
        if task.job == "command":
            return self._run_command(task)
        if task.job == "search":
            return list(desq.search(self._corpus, desq.prosite(task.expression)))
        options = {"min_support": task.min_support, "threads": self._threads, **task.options}
        if task.job == "mine":
            options["algorithm"] = self._algorithm
        result = getattr(desq, task.job)(self._corpus, task.expression, progress=False, **options)
        if result:
            result[0]  # puts it in order
        return result

    def _run_command(self, task: Task) -> OutputFile:
        source = json.loads((self._directory / "source.json").read_bytes())
        output = OutputFile(self._directory / "patterns.tsv")
        flags = {"expression": task.expression, "min_support": task.min_support, **task.options}
        flags |= dict(source["columns"])
        flags |= {"threads": self._threads, "algorithm": self._algorithm, "output": output.path}
        python = [sys.executable, "-I"] if self._is_foreign else [sys.executable]
        arguments = [f"--{name.replace('_', '-')}={value}" for name, value in flags.items()]
        arguments += [f"--hierarchy={path}" for path in source["hierarchy"]]
        subprocess.run([*python, "-m", "desq", "mine", source["sequences"], *arguments], check=True)
        return output

    def lines(self, result: Any) -> Iterable[str]:
        numbers = _Numbers(corpus_files.read_names(self._directory))
        if self._job == "command":
            rows = (line.split("\t") for line in result.lines())
            return (f"{support} {numbers.of(items)}" for support, *items in rows)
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


def _foreign_pickle(directory: Path) -> str:
    name = f"corpus-{hashlib.sha256(desq.__file__.encode()).hexdigest()[:16]}.pickle"
    if not (directory / name).exists():
        names = ["", *corpus_files.read_names(directory)]
        rows = ([names[number] for number in row] for row in corpus_files.read_sequences(directory))
        corpus = desq.Corpus(rows, hierarchy=corpus_files.read_edges(directory) or None)
        corpus_files.write_whole(directory / name, pickle.dumps(corpus))
    return name


if __name__ == "__main__":
    Desq(sys.argv[1], int(sys.argv[2]), "foreign" in sys.argv[3:]).serve()
