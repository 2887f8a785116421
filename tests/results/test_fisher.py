"""Fisher's test against whole-number arithmetic, SciPy, and the normal curve that it tends to."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from support import seeds

from desq._mining.contrast import fisher


def p_values(tables, target, other):
    return fisher.p_values(*np.array(tables, np.int64).reshape(-1, 2).T, target, other)


def by_definition(support, other_support, target, other):
    both = support + other_support
    ways = sum(math.comb(target, k) * math.comb(other, both - k) for k in range(support, both + 1))
    return float(Fraction(ways, math.comb(target + other, both)))


def around_the_mean(rng, target, other, deviations):
    share = rng.choice([0.5, 0.3, 0.01, 0.99])
    spread = math.sqrt(share * (1 - share) / (1 / target + 1 / other))
    excess = round(rng.uniform(-3, deviations) * spread)
    support, other_support = round(share * target) + excess, round(share * other) - excess
    return min(max(support, 0), target), min(max(other_support, 0), other)


@pytest.mark.parametrize(("target", "other"), [(1, 1), (3, 3), (2, 9), (35, 34)])
def test_every_small_table(target, other):
    tables = [(s, o) for s in range(target + 1) for o in range(other + 1)] * 2
    expected = [by_definition(*table, target, other) for table in tables]
    assert p_values(tables, target, other) == pytest.approx(expected, rel=1e-12, abs=0)


@pytest.mark.parametrize(("target", "other"), [(400, 700), (10**6, 10**9), (2**62, 2**62 - 1)])
def test_the_far_tail_and_rare_patterns_among_huge_weights(target, other):
    tables = [(1, 0), (1, 1), (3, 200), (90, 0), (100, 7), (300, 2)]
    expected = [by_definition(*table, target, other) for table in tables]
    assert p_values(tables, target, other) == pytest.approx(expected, rel=1e-11, abs=0)


def test_against_scipy():
    stats = pytest.importorskip("scipy.stats")
    for seed in seeds(20):
        rng = random.Random(seed)
        target, other = (rng.randint(1, 10 ** rng.choice([2, 4, 6, 7, 7])) for _ in range(2))
        tables = [around_the_mean(rng, target, other, rng.choice([3, 30])) for _ in range(4)]
        expected = [
            stats.fisher_exact([[s, target - s], [o, other - o]], alternative="greater").pvalue
            for s, o in tables
        ]
        assert p_values(tables, target, other) == pytest.approx(expected, rel=1e-6, abs=1e-300)


def test_the_integral_is_the_sum(monkeypatch):
    rng = random.Random(0)
    tables = [around_the_mean(rng, 2_100_000, 2_600_000, rng.choice([2, 36])) for _ in range(200)]
    found = p_values(tables, 2_100_000, 2_600_000)
    monkeypatch.setattr(fisher, "_WIDE_VARIANCE", math.inf)
    summed = p_values(tables, 2_100_000, 2_600_000)
    assert found == pytest.approx(summed, rel=1e-9, abs=0)
    assert (found != summed).any()


def test_the_largest_weights_give_the_normal_curve():
    weight, spread = 2**61, 2**29  # the variance is weight / 8
    deviations = [-2, 0, 1, 5, 30]
    tables = [(weight // 2 + z * spread, weight // 2 - z * spread) for z in deviations]
    expected = [math.erfc(z / math.sqrt(2)) / 2 for z in deviations]
    assert p_values(tables, weight, weight) == pytest.approx(expected, rel=1e-6, abs=0)
    assert p_values([(weight, 0)], weight, weight).tolist() == [0.0]
    assert p_values([], weight, weight).tolist() == []
