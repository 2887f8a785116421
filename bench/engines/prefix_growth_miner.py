"""`bench.prefix_growth` as an engine."""

from collections.abc import Iterable
from pathlib import Path

from bench import prefix_growth
from bench.corpora import load_corpus
from bench.engines.serve import Miner, array_lines
from bench.protocol import Task


class PrefixGrowth(Miner[prefix_growth.Found]):
    def load(self, directory: Path) -> None:
        self._corpus = load_corpus(directory)
        prefix_growth.load_kernel()

    def mine(self, task: Task) -> prefix_growth.Found:
        assert task.shape
        return prefix_growth.mine(self._corpus, task.shape, task.min_support)

    def lines(self, result: prefix_growth.Found) -> Iterable[str]:
        return array_lines(*result.arrays())


if __name__ == "__main__":
    PrefixGrowth().serve()
