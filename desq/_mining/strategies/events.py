"""Counts occurrences across long gaps, with the event search of rules.

The other searches follow each start on its own, so they read a gap once for each start before it.
Here one run stands for a whole range of starts.
"""

from __future__ import annotations

from desq._fst import Table
from desq._fst.states import State, may_output, skip_of, states_from_first_output
from desq._fst.transducer import Growth
from desq._kernels.automaton import Fst
from desq._kernels.driver import Stack
from desq._kernels.results import Results
from desq._kernels.rules import EventSearch, Side, Starts
from desq._mining import driver
from desq._mining.encoded import Encoded
from desq._mining.first_pass import MAX_NUMBERED_POSITIONS
from desq._mining.job import Job
from desq._mining.strategies.rereads import rereads
from desq._mining.thread_pool import ThreadPool
from desq._mining.tuning import Knob

_LEAST_REREADS = Knob("least_rereads", 60)  # with fewer, the chain search is faster
_LONG_PATTERN = 4  # from so many items on, the runs that cannot end may far outnumber the others


def why(job: Job) -> str | None:
    table, sequences = job.table, job.sequences
    if not job.occurrences or not table.opens_with_output or (table.timing and table.timing.within):
        return None
    if any(label.growth == Growth.CONSEQUENT for label in table.labels):
        return None
    if len(sequences.items) + len(sequences.offsets) > MAX_NUMBERED_POSITIONS:
        return None
    if (starts := rereads(job)) < _LEAST_REREADS.get():
        return None
    return f"about {starts:,.0f} starts share each event of a gap"


def run(job: Job) -> list[Results]:
    states = states_from_first_output(job.table)
    is_risky = has_long_patterns(job.table, states, has_lead=False)
    side = marked_side(job.fst, job.table, states, job.sequences, False, is_risky, job.pool)
    return driver.search(job, new_searches(job, side))


def new_searches(
    job: Job, side: Side, other: Side | None = None, lists_events: bool = False
) -> list[EventSearch]:
    """One search for each thread."""
    cuts, items = job.sequences.cuts(job.pool.size), len(job.dictionary)
    shared = side, other, Starts(side, other), cuts, items, lists_events
    return [EventSearch(Stack(job.ranking, job.fst, False), *shared) for _ in range(job.pool.size)]


def has_long_patterns(table: Table, states: list[State], has_lead: bool) -> bool:
    return may_output(table, states, _LONG_PATTERN + has_lead)


def bound_side(
    fst: Fst,
    table: Table,
    states: list[State],
    sequences: Encoded,
    has_lead: bool,
    has_marks: bool = False,
) -> Side:
    skips = [skip_of(table, arc) for arc in range(len(table.arcs))]
    return Side(fst, table, states, skips, sequences, has_lead, has_marks)


def marked_side(
    fst: Fst,
    table: Table,
    states: list[State],
    sequences: Encoded,
    has_lead: bool,
    is_risky: bool,
    pool: ThreadPool,
) -> Side:
    """If the search `is_risky`, it must not follow a run that the sequence's end will cut off."""
    has_tests = not all(label.matches_any_item or label.wait for label in table.labels)
    has_marks = is_risky or has_tests or table.anchored_end
    side = bound_side(fst, table, states, sequences, has_lead, has_marks)
    cuts = sequences.cuts(pool.size)
    pool.begin("marking", 1)
    pool.run(lambda shard: side.mark(cuts[shard], cuts[shard + 1]))
    return side
