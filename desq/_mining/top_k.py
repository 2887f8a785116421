"""Top k. The search raises its threshold itself; this spares it most of the way up.

A search from a guessed support is exact if it finds k patterns. Otherwise the guess was too high,
and a lower one follows. So a bad guess costs time, and nothing else.
"""

from __future__ import annotations

import math

import numpy as np

from desq._arrays import Counts
from desq._mining import tuning
from desq._mining.first_pass import Encoded
from desq._mining.miner import Found, Miner

_LONG_MATCH = 32
_FIRST_GUESS_ITEMS = 16
_GROWTH = 16  # in patterns, from one round to the next
_OVERSHOOT = 2.5
_SAMPLE_STRIDE = 16
_SAMPLE_BLOCKS = 128
_LEAST_SAMPLE_SUPPORT = 12


def best_patterns(miner: Miner, floor: int, k: int) -> Found:
    """The first `k` patterns in result order, among those with a support of `floor`."""
    if miner.table.skips_between_outputs and miner.table.longest_match > _LONG_MATCH:
        return _descend(miner, floor, k)
    if len(miner.sequences.items) >= tuning.current().sampled_items:
        guess = _guess_from_sample(miner, k)
        if guess > floor and len((found := miner.run(guess, k)).supports) == k:
            return found
    return miner.run(floor, k)


def _descend(miner: Miner, floor: int, k: int) -> Found:
    """Long patterns with gaps are so many that a search from too low a support gets lost."""
    frequencies = miner.dictionary.frequencies[: min(k, _FIRST_GUESS_ITEMS)]
    guess = int(frequencies[-1]) if len(frequencies) else floor
    while True:
        found = miner.run(max(guess, floor), k)
        if guess <= floor or len(found.supports) == k:
            return found
        guess = _lower_guess(guess, found.supports, k)


def _lower_guess(guess: int, supports: Counts, k: int) -> int:
    """Takes the number of patterns to follow a power law in their support."""
    if len(supports) < 4:
        return guess // 4
    quarter = len(supports) // 4
    higher = int(np.partition(supports, -quarter)[-quarter])
    exponent = math.log(len(supports) / quarter) / math.log1p((higher + 1 - guess) / guess)
    wanted = _OVERSHOOT * min(k, _GROWTH**2 * len(supports)) / len(supports)
    if wanted > 2 * _GROWTH:  # too far to foresee: leave a short last step
        wanted = min(_GROWTH, wanted / _GROWTH * 2)
    return min(int(guess * max(wanted ** (-1 / max(exponent, 1)), 1 / 4)), guess * 49 // 50)


def _guess_from_sample(miner: Miner, k: int) -> int:
    """A support that is most likely a little below the k-th pattern's. It prunes rare items."""
    sample = _sample(miner.sequences)
    supports = (
        miner._replace(sequences=sample, progress=False).run(_LEAST_SAMPLE_SUPPORT, k).supports
    )
    if len(supports) < k:
        return 0
    least = int(supports.min())
    return _SAMPLE_STRIDE * int(least - 3 * math.sqrt(least))


def _sample(sequences: Encoded) -> Encoded:
    """Blocks of sequences, evenly spread."""
    count = len(sequences.offsets) - 1
    size = max(count // (_SAMPLE_STRIDE * _SAMPLE_BLOCKS), 1)
    starts = np.arange(0, count - size + 1, size * _SAMPLE_STRIDE)
    chosen = (starts[:, None] + np.arange(size)).ravel()
    bounds = zip(sequences.offsets[starts], sequences.offsets[starts + size], strict=True)
    lengths = sequences.offsets[chosen + 1] - sequences.offsets[chosen]
    return Encoded(
        np.concatenate([sequences.items[start:stop] for start, stop in bounds]),
        np.concatenate([[0], lengths.cumsum()]),
        None if sequences.weights is None else sequences.weights[chosen],
    )
