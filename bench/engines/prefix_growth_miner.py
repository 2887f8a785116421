"""Prefix-growth as an engine."""

from collections.abc import Iterable
from pathlib import Path

from bench import baselines
from bench.corpus_files import load_corpus
from bench.engines.serve import Miner, array_lines
from bench.protocol import Task


class PrefixGrowth(Miner[baselines.Found]):
    def load(self, directory: Path) -> None:
        self._corpus = load_corpus(directory)
        baselines.load_kernel()

    def mine(self, task: Task) -> baselines.Found:
        assert task.shape
        return baselines.prefix_growth(self._corpus, task.shape, task.min_support)

    def lines(self, result: baselines.Found) -> Iterable[str]:
        return array_lines(*result.arrays())


if __name__ == "__main__":
    PrefixGrowth().serve()
