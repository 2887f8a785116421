"""Weighted quantiles against numpy's, and durations as values and as text."""

from datetime import timedelta

import numpy as np
import pytest
from support import seeds

from desq import DataError
from desq._formats.raw.times import Clock, Times
from desq._results.durations import as_objects, duration_text, median_and_p90


def quantiles(ticks, weights=None, decimals=0, clock=Clock.NUMBER):
    ticks = np.array(ticks, np.uint64)
    weights = None if weights is None else np.array(weights, np.int64)
    times = Times(np.zeros(0, np.int64), decimals, clock)
    return as_objects(median_and_p90(ticks, np.array([0, len(ticks)]), weights, times)[:, 0])


@pytest.mark.parametrize("seed", seeds(20))
def test_quantiles_are_numpys_of_the_repeated_values(seed):
    rng = np.random.default_rng(seed)
    offsets = np.cumsum([0, *rng.choice([0, 1, 2, 11, 48, 49, 300, 3000, 20_000], 12)])
    spread, coarseness = rng.choice([0.01, 1, 4]), rng.choice([1, 1000])
    ticks = rng.lognormal(rng.uniform(0, 12), spread, offsets[-1]).astype(np.int64) * coarseness
    weights = rng.choice([0, 1, 2, 30], len(ticks)) if seed % 2 else None
    found = median_and_p90(ticks, offsets, weights, Times(ticks, 0, Clock.NUMBER))
    for group, part in enumerate(map(slice, offsets, offsets[1:])):
        repeated = np.repeat(ticks[part], 1 if weights is None else weights[part])
        expected = np.quantile(repeated, [0.5, 0.9]) if len(repeated) else [np.nan] * 2
        np.testing.assert_allclose(found[:, group], expected, rtol=1e-11)


def test_the_largest_weights_and_distances():
    assert quantiles([1, 5, 9], [2**62, 2**61, 2**61 - 1]) == [1, 9]
    assert quantiles([2**64 - 1] * 100) == [2.0**64] * 2


def test_ticks_become_the_units_of_the_times():
    assert quantiles([2, 9]) == [5.5, 8.3]
    assert quantiles([2, 9], decimals=2) == [0.055, 0.083]
    assert quantiles([2, 9], decimals=40) == [5.5e-40, 8.3e-40]
    assert quantiles([2, 9], decimals=-3) == [5500, 8300]
    assert quantiles([2, 9], clock=Clock.UTC) == [timedelta(seconds=s) for s in (5.5, 8.3)]
    assert quantiles([1700], decimals=9, clock=Clock.LOCAL) == [timedelta(microseconds=2)] * 2
    assert quantiles([], clock=Clock.LOCAL) == quantiles([4], [0]) == [None, None]
    with pytest.raises(DataError, match="290,000 years"):
        quantiles([2**60], clock=Clock.LOCAL)


@pytest.mark.parametrize(
    ("seconds", "text"),
    [
        (0, "0 s"),
        (0.25, "250 ms"),
        (0.9999, "1 s"),
        (44.04, "44 s"),
        (59.97, "1 min"),
        (189, "3 min 9 s"),
        (3599.7, "1 h"),
        (14545, "4 h 2 min"),
        (86_399, "1 d"),
        (658_841, "7 d 15 h"),
    ],
)
def test_a_duration_is_rounded_to_two_units(seconds, text):
    assert duration_text(timedelta(seconds=seconds)) == text


def test_a_plain_number_keeps_four_digits():
    assert [duration_text(n) for n in (7.5, 0.123456, 123456.7)] == ["7.5", "0.1235", "123,457"]
