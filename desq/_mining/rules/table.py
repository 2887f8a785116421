"""Rules from one item to one item by occurrences, from a table with a cell for each pair."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from desq._arrays import Counts, Ids
from desq._fst import Table
from desq._fst.states import State, states_of
from desq._kernels.rules import RuleTable
from desq._mining import explain
from desq._mining.binding import Binding
from desq._mining.first_pass import count_frequent
from desq._mining.job import SHARE_OF_MEMORY
from desq._mining.miner import Miner
from desq._mining.rules.sides import Flat
from desq._mining.strategies.events import bound_side

_MOST_ANTECEDENTS = 128  # each event may add a row of this many counts twice
_MOST_CELLS = 1 << 20
_BYTES_PER_CELL = 24  # a thread's table, its copy, and the sum of all


class PairCounts(NamedTuple):
    antecedents: Ids  # in rising order
    antecedent_supports: Counts
    consequent_supports: Counts  # by item
    supports: Counts  # a row for each item, and a column for each antecedent

    def rules(self, min_support: int) -> tuple[Flat, Flat, Counts]:
        ys, columns = np.nonzero(self.supports >= min_support)
        offsets = np.arange(len(ys) + 1, dtype=np.int64)
        xs = self.antecedents[columns]
        return (xs, offsets), (ys.astype(np.int32), offsets), self.supports[ys, columns]

    def supports_of_antecedents(self, xs: Flat) -> Counts:
        return self.antecedent_supports[self.antecedents.searchsorted(xs[0])]


def count_pairs(backward: Miner, forward: Miner) -> PairCounts | None:
    """Takes the miners of an `EventCounter`. Returns None if a table does not suit them."""
    x_states, y_states = states_of(backward.table), states_of(forward.table)
    x_start, y_start = x_states[-1], y_states[forward.table.arcs[y_states[-1].arcs[0]].target]
    if not (
        _is_last_hop(backward.table, x_states, x_start)
        and _is_last_hop(forward.table, y_states, y_start)
    ):
        return None
    assert x_start.hop is not None and y_start.hop is not None
    (skip, arc), items = x_start.hop, count_frequent(forward.dictionary, 1)
    is_gap_fixed = y_start.hop[0].least == y_start.hop[0].most  # then `mine` is faster
    if skip.most or is_gap_fixed or not items:
        return None
    with forward.pool(forward.memory_limit) as pool:
        x_fst = Binding(*backward[:3]).fst(items, pool.control)
        most = min(x_fst.candidates(arc), items)
        room = SHARE_OF_MEMORY * pool.memory / (_BYTES_PER_CELL * pool.size)
        if most > _MOST_ANTECEDENTS or items * (most + 1) > min(_MOST_CELLS, room):
            return None
        explain.note(f"  rule table: each side is one item, and {most:,} antecedents are possible")
        y_fst = Binding(*forward[:3]).fst(items, pool.control)
        sides = (
            bound_side(x_fst, backward.table, x_states, backward.sequences, has_lead=False),
            bound_side(y_fst, forward.table, y_states, forward.sequences, has_lead=True),
        )
        cuts = forward.sequences.cuts(pool.size)
        pool.begin("counting", len(forward.sequences.items))
        parts = pool.run(lambda shard: RuleTable(*sides, most).count(*cuts[shard : shard + 2]))
    antecedents = np.unique(np.concatenate([part[0] for part in parts]))
    counts = np.zeros(len(antecedents), np.int64)
    table = np.zeros((items, len(antecedents)), np.int64)
    for own_antecedents, own_counts, own_table in parts:
        columns = antecedents.searchsorted(own_antecedents)
        counts[columns] += own_counts
        table[:, columns] += own_table
    return PairCounts(antecedents[1:], counts[1:], table[:, 0], table[:, 1:])


def _is_last_hop(table: Table, states: list[State], start: State) -> bool:
    """Whether a single hop leads from `start` to an output that completes every match."""
    if start.hop is None or table.anchored_end:
        return False
    end = states[table.arcs[start.hop[1]].target]
    return end.final and not end.grows
