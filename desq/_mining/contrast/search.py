"""The search for contrasts: top k, on weights that pack the supports of both groups into one."""

from __future__ import annotations

from contextlib import suppress
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from desq._errors import MemoryLimitError
from desq._fst.states import may_output, states_of
from desq._kernels.driver import OutOfWork
from desq._kernels.results import Difference, Score, Significance
from desq._mining import arguments, resources
from desq._mining.arguments import INT64_MAX
from desq._mining.contrast import fisher
from desq._mining.contrast.groups import Groups
from desq._mining.miner import Found, Miner
from desq._mining.top_k import may_explode
from desq._progress import Progress
from desq._warn import warn

SCORES = {"difference": Difference, "significance": Significance}

# The work that a thread may do before the warning: a few seconds, and more for a large corpus. The
# limit is this high because a search that reaches it has to start again.
_WORK_BEFORE_WARNING = 1 << 27
_WORK_PER_ITEM = 64
_BYTES_PER_WORK = 2  # DESQ-COUNT stores each pattern that it meets, so its memory shows its work
_LONG_PATTERN = 7  # with fewer items, one search is faster than lowering the score in steps
_BOUND_THE_LENGTH = "bound the patterns' length, as in [.*(.)]{1,4}"


class ContrastSearch:
    """All searches of one call. The first that takes very long gives a warning."""

    def __init__(
        self, miner: Miner, rank: str, min_support: int | Fraction, prefers_short: bool
    ) -> None:
        self.miner, self._rank = miner, rank
        self._min_support, self._prefers_short = min_support, prefers_short
        self._allowed_work, self._goes_in_steps = None, False
        if may_explode(miner):
            self._goes_in_steps = may_output(miner.table, states_of(miner.table), _LONG_PATTERN)
            self._allowed_work = _WORK_BEFORE_WARNING + _WORK_PER_ITEM * miner.sequences.size

    def floor(self, groups: Groups) -> int:
        return arguments.support_count(self._min_support, groups.target_size)

    def best(self, groups: Groups, top_k: int | None) -> Found:
        """The best contrasts, with packed supports.

        A search for `top_k` with no threshold may get lost among long patterns. So if those are
        possible, this asks for a high score first, and lowers it until there are enough patterns.
        """
        k, score, floor = (
            min(top_k or INT64_MAX, INT64_MAX),
            self._score(groups),
            self.floor(groups),
        )
        least, advice = 1, f"Raise min_support (--min-support), or {_BOUND_THE_LENGTH}"
        if k == INT64_MAX:
            advice = f"Pass top_k, raise min_support (--min-support), or {_BOUND_THE_LENGTH}"
        elif self._goes_in_steps:
            least = int(score.of_each(np.array([groups.target_size * groups.unit]))[0]) // 2
        advice = f"very many patterns are common in the target group. {advice}"
        while (support := score.least_count(least)) > floor:
            found = self._run(self.miner, groups, k, least, advice)
            if len(found.supports) == k:
                return found
            # That score implies a minimum support, and a search with it is about as quick.
            advice = (
                f"too few patterns have a high {self._rank}, and a lower one rules out little of "
                f"the search. Pass min_support={support} (--min-support) for a quick answer, or "
                f"{_BOUND_THE_LENGTH}"
            )
            least = least * (3 if len(found.supports) else 2) // 4
        return self._run(self.miner, groups, k, 1, advice)

    def p_values(
        self, groups: Groups, found: Found, permutations: int, seed: int
    ) -> NDArray[np.float64]:
        """Fisher's, or with `permutations` the family-wise ones."""
        if not (permutations and len(found.supports)):
            supports, others = np.divmod(found.supports, groups.unit)
            return fisher.p_values(supports, others, groups.target_size, groups.other_size)
        scores, bests = self._score(groups).of_each(found.supports), []
        with Progress(self.miner.progress, "shuffling") as bar:
            for shuffled in groups.shuffles(permutations, seed):
                bests.append(self._best_by_chance(groups, shuffled, int(scores.min())))
                bar.update(len(bests), permutations)
        as_good = permutations - np.searchsorted(np.sort(bests), scores)
        return (1 + as_good) / (1 + permutations)

    def _best_by_chance(self, groups: Groups, shuffled: Groups, least: int) -> int:
        """The best score of a shuffle on the scale of `groups`, or 0 if it is under `least`."""
        if not shuffled.are_filled:
            return 0
        scale = Fraction(1)
        if self._rank == "difference":  # a shuffle may change the groups' numbers of events
            scale = Fraction(shuffled.target_size, groups.target_size)
            scale *= Fraction(shuffled.other_size, groups.other_size)
        advice = (
            "each shuffle is a search, and shuffled labels rule out little of it. "
            f"Lower top_k, raise min_support (--min-support), or {_BOUND_THE_LENGTH}"
        )
        miner = self.miner._replace(progress=False)
        best = self._run(miner, shuffled, 1, -(-least * scale // 1), advice)
        return int(self._score(shuffled).of_each(best.supports).max(initial=0)) // scale

    def _score(self, groups: Groups) -> Score:
        return SCORES[self._rank](groups.target_size, groups.other_size)

    def _run(self, miner: Miner, groups: Groups, k: int, least: int, advice: str) -> Found:
        """The k best that score `least` or more. A warning, if one is due, gives the `advice`."""
        score = self._score(groups)
        miner = miner._replace(
            sequences=miner.sequences._replace(weights=groups.packed_weights()),
            configure_ranking=lambda ranking: ranking.rank_by(score, least, self._prefers_short),
        )
        floor = min(max(self.floor(groups), score.least_count(least)), groups.target_size + 1)
        if self._allowed_work is not None:
            if (found := _within(self._allowed_work, miner, floor, k)) is not None:
                return found
            if miner.algorithm in ("count", "naive"):
                advice = (
                    f"algorithm={miner.algorithm!r} lists all patterns of each sequence. "
                    f"Use algorithm='dfs', or {_BOUND_THE_LENGTH}"
                )
            warn(f"this contrast may take very long: {advice}")
            self._allowed_work = None
        return miner.run(floor, k)


def _within(work: int, miner: Miner, floor: int, k: int) -> Found | None:
    """The result of a search, or None if it takes more work than this."""
    if miner.algorithm in ("count", "naive"):
        if _BYTES_PER_WORK * work >= (miner.memory_limit or resources.free_memory()):
            return miner.run(floor, k)  # it runs out of memory before it takes very long
        with suppress(MemoryLimitError):
            return miner._replace(memory_limit=_BYTES_PER_WORK * work).run(floor, k)
    else:
        with suppress(OutOfWork):
            return miner._replace(work_limit=work).run(floor, k)
    return None
