"""One search, as the strategies see it."""

from __future__ import annotations

from dataclasses import dataclass

from desq._corpus import Dictionary
from desq._fst import Table
from desq._fst.chain import Chain
from desq._fst.free_end import FreeEnd
from desq._kernels.automaton import Fst
from desq._kernels.results import Ranking
from desq._kernels.scan import PrunedCorpus
from desq._mining.encoded import Encoded
from desq._mining.first_pass import prune_corpus
from desq._mining.thread_pool import ThreadPool

SHARE_OF_MEMORY = 1 / 4  # the most memory for structures that only speed up a search


@dataclass(frozen=True)
class Job:
    table: Table
    chain: Chain | None  # the automaton as a `Chain`, or None if it is not one
    dictionary: Dictionary
    sequences: Encoded
    frequent: int  # the items below this id may be output
    algorithm: str
    occurrences: bool
    can_scan_back: bool  # only closed patterns are wanted, and a backward scan can prune others
    skips_covered: bool  # only closed patterns are wanted, and the others are too many to list
    free_end: FreeEnd | None  # only used with `skips_covered`
    work_limit: int
    fst: Fst
    ranking: Ranking
    pool: ThreadPool

    @property
    def spare_memory(self) -> int:
        return int(SHARE_OF_MEMORY * self.pool.memory)

    def prune_corpus(self) -> PrunedCorpus:
        return prune_corpus(
            self.table, self.fst, self.sequences, self.pool, occurrences=self.occurrences
        )
