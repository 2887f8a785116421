"""A miner of effspm, named by the argument, as an engine."""

import importlib
import sys
from collections.abc import Iterable
from pathlib import Path

from bench.corpus_files import read_events
from bench.engines.serve import Miner
from bench.protocol import JOIN, UNKNOWN_SUPPORT, Task

Found = list[list[int]]


class Effspm(Miner[Found]):
    def __init__(self, name: str) -> None:
        self._miner = getattr(importlib.import_module("effspm"), name)

    def load(self, directory: Path) -> None:
        # It mines from a file; given lists, it would write one first. An itemset starts at a
        # negative item. It renumbers frequent items in order, which leaves ours as they are.
        self._file = directory / "sequences.effspm"
        if not self._file.exists():
            lines = (
                " ".join("-" + " ".join(map(str, event)) for event in row)
                for row in read_events(directory)
            )
            self._file.write_text("".join(line + "\n" for line in lines if line))

    def mine(self, task: Task) -> Found:
        reply = self._miner(str(self._file), minsup=task.min_support, preproc=True)
        found: Found = reply["patterns"]
        return found

    def details(self, result: Found) -> dict[str, object]:
        return {"supports": "no"}

    def lines(self, result: Found) -> Iterable[str]:
        for row in result:
            elements = (f" {-item}" if item < 0 else f"{JOIN}{item}" for item in row)
            yield UNKNOWN_SUPPORT + "".join(elements)


if __name__ == "__main__":
    Effspm(sys.argv[1]).serve()
