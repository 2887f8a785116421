"""DuckDB or polars, named by the argument, counting the occurrences of n-grams on one thread.

In their favour, the items are one column of integers, with a 0 after each sequence. So the
following items come from a plain shift, and not from a window that is partitioned and sorted.
"""

import importlib
import os
import sys
from abc import abstractmethod
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from bench.corpus_files import load_corpus
from bench.engines.serve import Miner
from bench.protocol import Task
from desq._corpus import view_of


class Tables(list[Any]):
    """An Arrow table for each length, of the support and the items. Its size is their rows."""

    def __len__(self) -> int:
        return sum(table.num_rows for table in self)


class TableMiner(Miner[Tables]):
    def load(self, directory: Path) -> None:
        corpus = load_corpus(directory)
        self._keep(np.insert(view_of(corpus).items + 1, view_of(corpus).offsets[1:], 0))

    def mine(self, task: Task) -> Tables:
        assert task.shape and task.shape.max_length
        names = [f"item{place}" for place in range(task.shape.max_length)]
        return Tables(self._count(names, task.min_support))

    def lines(self, result: Tables) -> Iterable[str]:
        return (" ".join(map(str, row.values())) for table in result for row in table.to_pylist())

    @abstractmethod
    def _keep(self, column: Any) -> None: ...

    @abstractmethod
    def _count(self, names: list[str], min_support: int) -> Iterator[Any]: ...


class DuckDb(TableMiner):
    def _keep(self, column: Any) -> None:
        self._database = importlib.import_module("duckdb").connect(config={"threads": 1})
        self._database.register("loaded", {"item": column})
        self._database.execute("CREATE TABLE corpus AS FROM loaded")

    def _count(self, names: list[str], min_support: int) -> Iterator[Any]:
        for length in range(1, len(names) + 1):
            used = names[:length]
            shifts = [f"lead(item, {n}, 0) OVER () AS {used[n]}" for n in range(1, length)]
            yield self._database.execute(
                f"SELECT count(*) AS support, * FROM "
                f"(SELECT {', '.join([f'item AS {used[0]}', *shifts])} FROM corpus) "
                f"WHERE {' AND '.join(f'{name} > 0' for name in used)} "
                f"GROUP BY {', '.join(used)} HAVING support >= {min_support}"
            ).to_arrow_table()


class Polars(TableMiner):
    def _keep(self, column: Any) -> None:
        os.environ["POLARS_MAX_THREADS"] = "1"  # read on import
        self._polars = importlib.import_module("polars")
        self._frame = self._polars.DataFrame({"item": column})

    def _count(self, names: list[str], min_support: int) -> Iterator[Any]:
        pl = self._polars
        for length in range(1, len(names) + 1):
            used = names[:length]
            shifts = {name: pl.col("item").shift(-n, fill_value=0) for n, name in enumerate(used)}
            query = self._frame.lazy().select(**shifts).filter(*(pl.col(n) > 0 for n in used))
            query = query.group_by(used).len().filter(pl.col("len") >= min_support)
            yield query.select("len", *used).collect().to_arrow()


if __name__ == "__main__":
    {"duckdb": DuckDb, "polars": Polars}[sys.argv[1]]().serve()
