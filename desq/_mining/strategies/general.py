"""DESQ-DFS over the pruned corpus, for any automaton. Other strategies can take over subtrees."""

from __future__ import annotations

from collections.abc import Callable

from desq._fst.loops import Insertions
from desq._kernels.pruning import Backscan, EqualDatabases
from desq._kernels.results import Results
from desq._kernels.scan import PrunedCorpus
from desq._kernels.strategies.general import GeneralSearch, SubtreeSearch
from desq._mining import driver, explain
from desq._mining.first_pass import BLOCK_EXTENSIONS
from desq._mining.job import Job
from desq._mining.tuning import Knob

_ALWAYS_SCAN_BACK = Knob("always_scan_back", False)  # by default, only while a sample shows a gain


def why(job: Job) -> str | None:
    return "it follows any automaton"


def run(job: Job) -> list[Results]:
    return search(job, job.prune_corpus())


def search(
    job: Job,
    pruned: PrunedCorpus,
    new_subtree_search: Callable[[GeneralSearch], SubtreeSearch | None] = lambda _: None,
    new_equal_databases: Callable[[], EqualDatabases | None] = lambda: None,
) -> list[Results]:
    """Runs the general search. Both factories are called once for each thread."""
    insertions = job.table.insertions if job.can_scan_back else None
    if insertions:
        explain.note("    with a backward scan, which skips patterns that cannot be closed")
    searches = []
    for stack in driver.new_stacks(job):
        pruning = insertions and new_backscan(pruned, insertions), new_equal_databases()
        searches.append(GeneralSearch(stack, pruned, BLOCK_EXTENSIONS.get(), *pruning))
        searches[-1].subtrees = new_subtree_search(searches[-1])
    return driver.search(job, searches)


def new_backscan(pruned: PrunedCorpus, insertions: Insertions, mirrored: bool = False) -> Backscan:
    return Backscan(pruned, insertions, _ALWAYS_SCAN_BACK.get(), mirrored)
