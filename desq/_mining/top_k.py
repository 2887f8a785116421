"""Top-k mining. The search raises its own support threshold, but a good first guess saves work.

A search from a guessed support is exact if it finds k patterns. Otherwise the guess was too high,
and a lower one follows. So a bad guess costs time, and nothing else.
"""

from __future__ import annotations

import math

import numpy as np

from desq._arrays import Counts
from desq._mining.arguments import INT64_MAX
from desq._mining.encoded import Encoded
from desq._mining.miner import Found, Miner
from desq._mining.tuning import Knob

_SAMPLED_ITEMS = Knob("sampled_items", 1 << 18)  # from this size, a sample gives the first guess
_LONG_MATCH = 32
_FIRST_GUESS_ITEMS = 16
_FORESIGHT = 16  # the largest growth in patterns that one round extrapolates to
_SAMPLE_STRIDE = 16
_SAMPLE_BLOCKS = 128
_LEAST_SAMPLE_SUPPORT = 12
_LEAST_SAMPLE_PATTERNS = 64  # fewer patterns show no trend
_LARGE_K = 2048  # from this k on, ranking costs more than mining the sample again


def best_patterns(miner: Miner, floor: int, k: int) -> Found:
    """The first `k` patterns in result order, among those with a support of at least `floor`."""
    k = min(k, INT64_MAX)
    guess = _first_guess(miner, k)
    has_sample = len(miner.sequences.offsets) > min(_SAMPLE_STRIDE, _SAMPLED_ITEMS.get())
    if has_sample and miner.sequences.size >= _SAMPLED_ITEMS.get():
        guess = _guess_from_sample(miner, floor, k, guess)
    return _descend(miner, floor, k, guess)


def may_explode(miner: Miner) -> bool:
    """Whether too low a support may give exponentially many patterns: sets, or long with gaps."""
    table = miner.table
    is_long = table.skips_between_outputs and table.openings.longest_match > _LONG_MATCH
    return bool(table.joins) or is_long


def _first_guess(miner: Miner, k: int) -> int:
    frequencies = miner.dictionary.frequencies[: min(k, _FIRST_GUESS_ITEMS)]
    return int(frequencies[-1]) if len(frequencies) and may_explode(miner) else 0


def _descend(miner: Miner, floor: int, k: int, guess: int) -> Found:
    while True:
        found = miner.run(max(guess, floor), k)
        if guess <= floor or len(found.supports) == k:
            return found
        guess = _lower_guess(guess, found.supports, k) if may_explode(miner) else floor


def _lower_guess(guess: int, supports: Counts, k: int) -> int:
    """Lowers the guess cautiously, aiming at a few cheap rounds and a last one close to k."""
    if len(supports) < 4:
        return guess // 4
    if int(supports.min()) > 4 * guess:  # the patterns seem to have run out
        return guess // 64
    growth = k / len(supports)
    growth = 1.4 * growth**1.2 if growth <= _FORESIGHT else min(2 * _FORESIGHT, growth / 8)
    step = growth ** (-1 / _steepness(guess, supports))
    return min(int(guess * max(step, 1 / 8)), guess * 49 // 50)


def _steepness(least: int, supports: Counts) -> float:
    """Estimates the exponent of a power law between support and number of patterns."""
    quarter = len(supports) // 4
    higher = int(np.partition(supports, -quarter)[-quarter])
    return max(math.log(len(supports) / quarter) / math.log1p((higher + 1 - least) / least), 1)


def _guess_from_sample(miner: Miner, floor: int, k: int, first_guess: int) -> int:
    """A support that is most likely a little below the k-th pattern's."""
    sample = miner._replace(sequences=_sample(miner.sequences), progress=False)
    # Stay safely above the scaled floor, below which the patterns may be too many to list.
    sample_floor = floor // _SAMPLE_STRIDE + 2 * math.isqrt(floor // _SAMPLE_STRIDE)
    least = max(_LEAST_SAMPLE_SUPPORT, sample_floor)
    supports = _descend(sample, least, k, first_guess // _SAMPLE_STRIDE).supports
    if len(supports) == k:
        least, deviations = int(supports.min()), 1.5 if may_explode(miner) else 3
        return int(_SAMPLE_STRIDE * (least - deviations * math.sqrt(least)))
    if len(supports) < _LEAST_SAMPLE_PATTERNS and k >= _LARGE_K and not may_explode(miner):
        least = max(least // 4, sample_floor)
        supports = sample.run(least, k).supports
    if not _LEAST_SAMPLE_PATTERNS <= len(supports) < k:
        return first_guess
    if may_explode(miner):
        return _SAMPLE_STRIDE * _lower_guess(least, supports, k)
    # Chance lifts rare patterns over a low threshold, so the trend looks steeper than it is.
    trust = least / (least + _LEAST_SAMPLE_SUPPORT)
    steepness = 1 + trust * (_steepness(least, supports) - 1)
    return int(_SAMPLE_STRIDE * least * (len(supports) / (2 * k)) ** (1 / steepness))


def _sample(sequences: Encoded) -> Encoded:
    """Blocks of sequences, evenly spread."""
    count = len(sequences.offsets) - 1
    size = max(count // (_SAMPLE_STRIDE * _SAMPLE_BLOCKS), 1)
    starts = np.arange(0, count - size + 1, size * _SAMPLE_STRIDE)
    return sequences.blocks(starts.tolist(), size)
