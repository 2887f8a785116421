"""A miner of effspm, named by the argument, as an engine."""

import importlib
import sys
from collections.abc import Iterable
from pathlib import Path

from bench.corpora import read_sequences
from bench.engines.serve import Miner
from bench.protocol import UNKNOWN_SUPPORT, Task

Found = list[list[int]]


class Effspm(Miner[Found]):
    def __init__(self, name: str) -> None:
        self._miner = getattr(importlib.import_module("effspm"), name)

    def load(self, directory: Path) -> None:
        # It mines from a file; given lists, it would write one first. An itemset starts at a
        # negative item. It renumbers frequent items in order, which leaves ours as they are.
        self._file = directory / "sequences.effspm"
        if not self._file.exists():
            lines = (" ".join(f"-{item}" for item in row) for row in read_sequences(directory))
            self._file.write_text("".join(line + "\n" for line in lines if line))

    def mine(self, task: Task) -> Found:
        reply = self._miner(str(self._file), minsup=task.min_support, preproc=True)
        found: Found = reply["patterns"]
        return found

    def details(self, result: Found) -> dict[str, object]:
        return {"supports": "no"}

    def lines(self, result: Found) -> Iterable[str]:
        return (" ".join([UNKNOWN_SUPPORT, *(str(-item) for item in row)]) for row in result)


if __name__ == "__main__":
    Effspm(sys.argv[1]).serve()
