"""One search: the first pass, and then the chosen algorithm."""

from __future__ import annotations

from typing import NamedTuple

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Dictionary
from desq._fst import Table
from desq._kernels import results
from desq._kernels.lattice import Lattice
from desq._kernels.machine import Machine
from desq._kernels.ranking import Ranking
from desq._mining import tuning
from desq._mining.count import count_patterns
from desq._mining.crew import Crew
from desq._mining.dfs import search_patterns
from desq._mining.first_pass import Encoded, build_lattice, count_frequent


class Found(NamedTuple):
    """Patterns as flat arrays, in no particular order."""

    items: Ids
    offsets: Offsets
    supports: Counts


class Miner(NamedTuple):
    table: Table
    dictionary: Dictionary
    sequences: Encoded
    algorithm: str = "auto"
    threads: int = 1
    memory_limit: int | None = None
    progress: bool | None = False

    def run(self, min_support: int, top_k: int = 0) -> Found:
        """All patterns with `min_support`, or the first `top_k` of them."""
        threads = self.sequences.useful_threads(self.threads, tuning.current())
        with Crew(threads, self.memory_limit, self.progress) as crew:
            return Found(*results.join(self._search(crew, min_support, top_k)))

    def _search(self, crew: Crew, min_support: int, top_k: int) -> list[results.Results]:
        frequent = count_frequent(self.dictionary, min_support)
        if not frequent:
            return []
        if self.algorithm == "naive":
            frequent = len(self.dictionary)
        machine = Machine(self.table, self.dictionary, frequent, crew.control)
        lattice = build_lattice(machine, self.sequences, crew, tuning.current())
        texts = self.dictionary.names.text, self.dictionary.names.offsets
        ranking = Ranking(min_support, top_k, texts, crew.control)
        if self.algorithm in ("count", "naive") or (
            self.algorithm == "auto" and _count_is_quicker(self.table, lattice)
        ):
            parts = count_patterns(lattice, ranking, crew)
        else:
            parts = search_patterns(lattice, ranking, crew, tuning.current())
        parts[0].take_ranked()
        return parts


def _count_is_quicker(table: Table, lattice: Lattice) -> bool:
    """COUNT pays more for each pattern than DFS, but nothing to start: it wins on tiny jobs.

    Without gaps and generalization, every pattern is a range of neighbouring cells.
    """
    is_plain = not (table.skips_between_outputs or table.generalizes)
    return is_plain and lattice.most_runs_of_cells <= tuning.current().count_work
