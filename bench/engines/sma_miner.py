"""The reimplementation of SMA as an engine."""

import math
from collections.abc import Iterable
from pathlib import Path

from bench import baselines
from bench.corpus_files import load_corpus
from bench.engines.serve import Miner, Unsupported
from bench.protocol import Task
from bench.shapes import chain_of
from desq._corpus import view_of

Found = list[tuple[int, list[int]]]


class Sma(Miner[Found]):
    def load(self, directory: Path) -> None:
        self._corpus = load_corpus(directory)
        baselines.load_kernel()

    def prepare(self, task: Task) -> None:
        dictionary = view_of(self._corpus).dictionary
        ids = {name: id for id, name in enumerate(dictionary.names)}
        self._steps = [[ids[name] for name in n or ids] for n in chain_of(task.expression) or ()]
        too_large = math.prod(map(len, self._steps)) > baselines.MOST_SMA_COUNTS
        if too_large or len(dictionary.parent_ids):
            raise Unsupported

    def mine(self, task: Task) -> Found:
        return baselines.sma(self._corpus, self._steps, task.min_support)

    def lines(self, result: Found) -> Iterable[str]:
        return (" ".join(map(str, [support, *(id + 1 for id in ids)])) for support, ids in result)


if __name__ == "__main__":
    Sma().serve()
