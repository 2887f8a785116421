"""A cover of the target group: each row is the best contrast of what the rows before it left."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from desq._arrays import Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._formats.raw.runs import offsets_of
from desq._mining.arguments import RunOptions
from desq._mining.binding import Binding
from desq._mining.contrast.groups import Groups
from desq._mining.contrast.search import ContrastSearch
from desq._mining.listing import Listing
from desq._mining.miner import Miner
from desq._progress import Progress
from desq._results.contrasts import ContrastQuery, Contrasts, CoverSteps
from desq._warn import warn

_MOST_P_VALUE = 0.05
_LEAST_PERMUTATIONS = 19  # with fewer, no family-wise p-value is that low


class _Row(NamedTuple):
    items: Ids
    support: int
    other_support: int
    target_size: int
    other_size: int
    p_value: float


def greedy_cover(
    search: ContrastSearch, groups: Groups, query: ContrastQuery, seed: int
) -> Contrasts:
    if 0 < query.permutations < _LEAST_PERMUTATIONS:
        warn(
            f"this cover is empty: its rows need a p-value of at most {_MOST_P_VALUE}, which takes "
            f"{_LEAST_PERMUTATIONS} permutations or more, not {query.permutations}"
        )
    rows: list[_Row] = []
    covered_by = np.full(len(query.corpus), -1, np.int32)
    with Progress(search.miner.progress, "covering") as bar:
        while groups.are_filled and len(rows) != query.top_k:
            left = search.miner.sequences.keeping(groups.takes_part)
            search.miner = search.miner._replace(sequences=left)
            found = search.best(groups, 1)
            p_values = search.p_values(groups, found, query.permutations, seed).tolist()
            if not p_values or p_values[0] > _MOST_P_VALUE:
                break
            sequences = _generating(query.corpus, search.miner, found.items)
            covered_by[sequences] = len(rows)
            supports = divmod(int(found.supports[0]), groups.unit)
            rows.append(
                _Row(found.items, *supports, groups.target_size, groups.other_size, p_values[0])
            )
            groups = groups.without(sequences)
            bar.update(query.target_weight - groups.target_size, query.target_weight)
    return _as_result(rows, query._replace(covered_by=covered_by))


def _generating(corpus: Corpus, miner: Miner, pattern: Ids) -> Offsets:
    """The indices of the miner's sequences that generate the pattern. They may repeat."""
    binding = Binding(miner.table, miner.dictionary, miner.sequences)
    listing = Listing(corpus, binding, pattern, np.array([0, len(pattern)], np.int64), False)
    options = RunOptions(threads=miner.threads, memory_limit=miner.memory_limit)
    return listing.matches(options).sequences(miner.sequences.offsets)


def _as_result(rows: list[_Row], query: ContrastQuery) -> Contrasts:
    counts = np.array([row[1:5] for row in rows], np.int64).reshape(-1, 4).T.copy()
    return Contrasts(
        np.concatenate([np.zeros(0, np.int32), *(row.items for row in rows)]),
        offsets_of(np.array([len(row.items) for row in rows], np.int64)),
        counts[0],
        counts[1],
        np.array([row.p_value for row in rows], np.float64),
        view_of(query.corpus).dictionary,
        query,
        CoverSteps(np.arange(len(rows), dtype=np.int64), counts[2], counts[3]),
    )
