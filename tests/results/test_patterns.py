"""The result's order and sequence protocol, and the closed and maximal filters."""

import pickle
import random
from collections.abc import Sequence

import generators
import numpy as np
import pytest
import reference
from support import seeds

import desq
from desq._corpus import view_of
from desq._mining.cover import drop_covered
from desq._results import Query, result


def patterns_of(supports, parents=None):
    """`Patterns` with exactly these supports, in the mapping's order."""
    corpus = generators.quiet_corpus(list(supports), parents)
    counts = np.array(list(supports.values()), np.int64)
    query = Query("(.)+", 1, corpus)
    view = view_of(corpus)
    return desq.Patterns(view.items, view.offsets, counts, view.dictionary, query)


def random_supports(rng, names, count, lengths):
    levels = rng.choice([[1], [1, 2, 3], range(1, 1000), [1, 2**32, 2**63 - 2, 2**63 - 1]])
    return {
        tuple(rng.choices(names, k=rng.choice(lengths))): rng.choice(levels) for _ in range(count)
    }


def test_order_is_by_falling_support_and_then_by_text():
    for seed in seeds(40):
        rng = random.Random(seed)
        names = rng.choice([["a"], ["a", "B"], generators.NAMES, [f"n{i}" for i in range(700)]])
        lengths = range(1, rng.choice([4, 12, 80]))
        supports = random_supports(rng, names, rng.choice([0, 1, 30, 3000]), lengths)
        assert list(patterns_of(supports)) == reference.frequent(supports, 1), seed


def test_order_is_by_code_points_of_whole_items():
    supports = dict.fromkeys([(9,), (10,), ("a", "z"), ("a b",), ("\uff5e",), ("\U0001f600",)], 1)
    found = [items for items, _ in patterns_of(supports)]
    assert found == [(10,), (9,), ("a", "z"), ("a b",), ("\uff5e",), ("\U0001f600",)]


def test_patterns_that_share_long_prefixes():
    supports = {("a",) * n + end: 1 for n in range(900, 0, -1) for end in [("b",), ()]}
    assert list(patterns_of(supports)) == reference.frequent(supports, 1)


@pytest.mark.parametrize("limit", ["_BLOCK_PATTERNS", "_BLOCK_ITEMS"])
def test_blocks_lose_nothing(monkeypatch, limit):
    monkeypatch.setattr(result, limit, 3)
    supports = random_supports(random.Random(0), "abc", 50, range(1, 6))
    assert list(patterns_of(supports)) == reference.frequent(supports, 1)


def test_patterns_are_a_sequence():
    supports = {("b",): 1, ("a", 7): 5, ("a",): 5, ("c",): 2}
    patterns = patterns_of(supports)
    expected = [(("a",), 5), (("a", 7), 5), (("c",), 2), (("b",), 1)]
    assert isinstance(patterns, Sequence)
    assert len(patterns) == 4
    assert patterns._known_order is None
    assert (patterns[1].items, patterns[1].support) == (("a", 7), 5)
    assert type(patterns[-1].support) is int
    assert (patterns[-1], patterns[np.int64(2)]) == (expected[-1], expected[2])
    for part in (slice(1, 3), slice(None, None, -2), slice(9, None)):
        assert isinstance(patterns[part], desq.Patterns)
        assert list(patterns[part]) == expected[part]
    assert list(reversed(patterns)) == expected[::-1]
    assert (("c",), 2) in patterns
    assert dict(patterns) == supports
    assert list(pickle.loads(pickle.dumps(patterns))) == expected
    with pytest.raises(IndexError):
        patterns[4]


def test_equality():
    supports = {("a",): 2, ("b",): 2, ("a", "b"): 1}
    patterns = patterns_of(supports)
    assert patterns == patterns_of(dict(reversed(supports.items()))) == list(patterns)
    assert patterns == patterns[:]
    assert patterns[:1] != patterns[1:2]
    assert patterns != patterns_of(supports | {("b",): 1})
    assert patterns != list(patterns)[:2]
    assert patterns != supports


@pytest.mark.parametrize("closed", [False, True])
def test_covered_patterns_are_dropped_from_any_set(closed):
    for seed in seeds(100):
        rng = random.Random(seed)
        names = generators.NAMES[: rng.choice([2, 3, 5, 12])]
        parents = generators.random_dag(rng, names)
        lengths = rng.choices(range(1, 11), k=rng.randint(1, 5))
        supports = random_supports(rng, names, rng.choice([0, 1, 5, 40, 120]), lengths)
        expected = reference.uncovered(reference.frequent(supports, 1), parents, closed=closed)
        assert list(drop_covered(patterns_of(supports, parents), closed=closed)) == expected, seed


def test_a_cover_through_ancestors_that_no_pattern_holds():
    parents = {f"n{i}": [f"n{i + 1}"] for i in range(500)}
    patterns = patterns_of({("n0", "x"): 1, ("n500",): 1, ("x", "n500"): 1}, parents)
    assert drop_covered(patterns, closed=True) == [(("n0", "x"), 1), (("x", "n500"), 1)]


def test_an_integer_of_thousands_of_digits_is_shown():
    patterns = desq.mine([[10**5000]], "(.)", min_support=1)
    assert repr(patterns).endswith("  1  1" + "0" * 88 + "…")
    assert "1" + "0" * 198 + "…" in patterns._repr_html_()


def test_arrays_are_refused_as_flags_and_as_axes():
    with pytest.raises(desq.ArgumentError, match="closed must be True or False"):
        desq.mine([["a"]], "(.)", min_support=1, closed=np.array([True, False]))
    with pytest.raises(desq.ArgumentError, match="one matplotlib Axes"):
        desq.mine([["a"]], "(.)", min_support=1).plot(ax=np.empty(2, object))
