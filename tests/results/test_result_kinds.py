"""Patterns with sets, rules and contrasts: their exact order, their measures and their pickles."""

import pickle
import pickletools
import random
from fractions import Fraction

import pytest
from flat_results import contrasts_with, patterns_with, rules_with
from support import seeds

import desq

NAMES = [
    "a",
    "B",
    "a b",
    "a\0",
    "ab",
    "é",
    "a" * 7,
    "a" * 8,
    "a" * 14,
    "a" * 14 + "\0",
    "\U0001f600",
]
TOTALS = [6, 1000, 2**31, 2**32 + 5, 2**53 + 1, 2**62 - 1]


def random_pattern(rng, names, sets, longest):
    length = rng.randint(1, longest)
    if not sets:
        return tuple(rng.choices(names, k=length))
    return tuple(tuple(sorted({*rng.choices(names, k=rng.randint(1, 3))})) for _ in range(length))


def pattern_source(rng):
    names = rng.choice([NAMES[:2], NAMES, [f"/long/common/start/{i}" for i in range(300)]])
    sets, longest = rng.random() < 0.6, rng.choice([1, 3, 30])
    return lambda: random_pattern(rng, names, sets, longest)


def near(rng, total):
    """A count from 1 to `total`, likely to tie with another or to miss it by one."""
    return min(total, max(1, total // rng.choice([1, 2, 3, 6]) - rng.randint(0, 3)))


def assert_rows(result, expected, exact_fields):
    assert [row[:exact_fields] for row in result] == [row[:exact_fields] for row in expected]
    floats = [float(number) for row in expected for number in row[exact_fields:]]
    found = [number for row in result for number in row[exact_fields:]]
    assert found == pytest.approx(floats, rel=1e-14, abs=0)
    assert [result[i] for i in range(len(result))[:5]] == list(result)[:5]


def test_patterns_with_sets_are_ordered_element_by_element():
    for seed in seeds(40):
        rng = random.Random(seed)
        draw, levels = pattern_source(rng), rng.choice([1, 3, 5000])
        supports = {draw(): rng.randint(1, levels) for _ in range(rng.choice([0, 2, 30, 600]))}
        expected = sorted(supports.items(), key=lambda row: (-row[1], row[0]))
        assert list(patterns_with(supports)._head(3)) == expected[:3], seed
        assert_rows(patterns_with(supports), expected, 2)


def test_rules_are_ordered_by_exact_confidence():
    for seed in seeds(60):
        rng = random.Random(seed)
        left, right, total = pattern_source(rng), pattern_source(rng), rng.choice(TOTALS) * 2 + 1
        supports = {}
        for _ in range(rng.choice([0, 2, 30, 200])):
            antecedent = near(rng, total)
            supports[left(), right()] = near(rng, antecedent), antecedent, near(rng, total)
        expected = sorted(
            (
                (x, y, both, Fraction(both, first), Fraction(both * total, first * second))
                for (x, y), (both, first, second) in supports.items()
            ),
            key=lambda row: (-row[3], -row[2], row[0], row[1]),
        )
        rules = rules_with(supports, total)
        assert_rows(rules._head(3), expected[:3], 3)
        assert_rows(rules, expected, 3)


def test_contrasts_are_ordered_by_exact_difference():
    for seed in seeds(60):
        rng = random.Random(seed)
        draw, target, other = pattern_source(rng), rng.choice(TOTALS), rng.choice(TOTALS)
        count = rng.choice([0, 2, 30, 200])
        supports = {draw(): (near(rng, target), near(rng, other) - 1) for _ in range(count)}
        expected = sorted(
            (
                (items, mine, theirs, Fraction(mine, target) - Fraction(theirs, other), 0.25)
                for items, (mine, theirs) in supports.items()
            ),
            key=lambda row: (-row[3], -row[1], row[0]),
        )
        contrasts = contrasts_with(supports, target, other)
        assert_rows(contrasts._head(3), expected[:3], 3)
        assert_rows(contrasts, expected, 3)


def examples():
    return [
        patterns_with({(("a", "b"), (7,)): 2, (("a",),): 3}),
        rules_with({(("a",), (("b", "c"),)): (1, 2, 4), (("b",), (("c",),)): (3, 3, 4)}, 8),
        contrasts_with({("a", 7): (2, 1), ("b",): (3, 0)}, 3, 6),
    ]


def test_rows_have_named_fields_of_plain_types():
    patterns, rules, contrasts = examples()
    assert repr(patterns[1]) == "Pattern(items=(('a', 'b'), (7,)), support=2)"
    assert rules[1] == desq.Rule(("a",), (("b", "c"),), support=1, confidence=0.5, lift=1.0)
    assert repr(list(contrasts)[1]) == (
        "Contrast(items=('a', 7), support=2, other_support=1, difference=0.5, p_value=0.25)"
    )
    assert isinstance(rules[:1], desq.Rules)
    assert isinstance(contrasts[::-1], desq.Contrasts)
    with pytest.raises(IndexError, match="2 rules"):
        rules[2]


def test_elements_that_are_tuples_differ_from_items():
    sets = patterns_with({(("a",),): 1})
    query = sets._query._replace(has_sets=False)
    plain = desq.Patterns(sets._items, sets._offsets, sets._supports, sets._dictionary, query)
    assert sets != plain


@pytest.mark.parametrize("kind", range(3))
def test_pickles_name_no_private_module(kind):
    result = examples()[kind]
    for part in (result, result[::-1], list(result)):
        data = pickle.dumps(part)
        texts = [text for _, text, _ in pickletools.genops(data) if isinstance(text, str)]
        assert not [text for text in texts if text.startswith("desq.")]
        assert pickle.loads(data) == part
