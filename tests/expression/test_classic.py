"""`subsequences` and `ngrams`, against picking positions directly."""

import argparse
import random
from collections import Counter
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, pairwise, product

import numpy as np
import pytest
import reference
import spelling
from support import seeds

import desq
from desq._cli import constraints


def subsequences_of(sequence, ancestors, min_length, max_length, max_gap, generalize):
    return {
        pattern
        for length in range(min_length, (max_length or len(sequence)) + 1)
        for places in combinations(range(len(sequence)), length)
        if max_gap is None or all(b - a - 1 <= max_gap for a, b in pairwise(places))
        for pattern in product(
            *(ancestors(sequence[i]) if generalize else [sequence[i]] for i in places)
        )
    }


@pytest.mark.parametrize("generalize", [False, True])
@pytest.mark.parametrize("max_gap", [0, 1, 2, None])
@pytest.mark.parametrize(
    "lengths", [(1, 1), (1, 2), (2, 2), (2, 4), (1, None), (2, None), (3, None)]
)
def test_subsequences_follow_the_definition(lengths, max_gap, generalize):
    for seed in seeds(2):
        rng = random.Random(f"{lengths} {max_gap} {seed}")
        parents = {"a": ["A"], "b": ["A", "B"]}
        sequences = [rng.choices("abcA", k=rng.randint(4, 7)) for _ in range(4)]
        bounds = (*lengths, max_gap, generalize)
        supports = Counter()
        for sequence in sequences:
            supports.update(subsequences_of(sequence, reference.ancestry(parents), *bounds))
        corpus = desq.Corpus(sequences, hierarchy=parents)
        found = desq.mine(corpus, desq.subsequences(*bounds), min_support=1)
        assert list(found) == reference.frequent(supports, 1)


def test_the_expressions_are_what_one_would_write():
    assert desq.subsequences() == "[.*(.)]+"
    assert desq.subsequences(max_length=5, max_gap=1) == "(.)[.{0,1}(.)]{0,4}"
    assert desq.ngrams() == "(.)+"
    assert desq.ngrams(2, 3, generalize=True) == "(.^){2,3}"


@pytest.mark.parametrize(
    "arguments",
    [
        {"min_length": 0},
        {"min_length": None},
        {"min_length": 3, "max_length": 2},
        {"max_length": 2.5},
        {"max_length": True},
        {"max_gap": -1},
        {"max_gap": 10**9},
        {"generalize": "no"},
        {"max_size": 0},
        {"max_size": 1.5},
        {"max_wait": "7d", "max_gap": 1},
        {"min_wait": 1, "max_gap": 0},
        {"min_wait": "2d", "max_wait": timedelta(hours=47)},
        {"min_wait": 0, "max_wait": "7d"},
        {"within": 5, "max_wait": "7d"},
        *({"within": bad} for bad in ("", "5m", "1d} (x", -1, True, np.nan, np.inf, [1])),
        *({"max_wait": bad} for bad in (timedelta(-1), Fraction(1, 3), Decimal("NaN"))),
        *({"max_wait": np.timedelta64(*bad)} for bad in ((1, "M"), ("NaT", "s"))),
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(desq.ArgumentError, match=next(iter(arguments))):
        desq.subsequences(**arguments)


def test_sizes_waits_and_spans_follow_the_definition():
    for seed in seeds(200):
        rng = random.Random(seed)
        events = [tuple(rng.sample("abcd", rng.randint(1, 3))) for _ in range(4)]
        times = sorted(rng.choices(range(6), k=4))
        least, most = rng.choice([(1, 1), (1, 2), (2, 2), (1, None), (2, None)])
        size, low, high, span = map(
            rng.choice, ([1, 2, 3, None], [None, 0, 1], [None, 1, 2], [None, 0, 3])
        )
        choices = [
            [part for n in range(1, (size or 3) + 1) for part in combinations(sorted(event), n)]
            for event in events
        ]
        expected = {
            reference.as_items(elements, size != 1)
            for length in range(least, (most or 4) + 1)
            for places in combinations(range(4), length)
            if all((low or 0) <= times[b] - times[a] <= (high or 9) for a, b in pairwise(places))
            if span is None or times[places[-1]] - times[places[0]] <= span
            for elements in product(*(choices[place] for place in places))
        }
        text = desq.subsequences(
            least, most, max_size=size, min_wait=low, max_wait=high, within=span
        )
        assert reference.generate(events, spelling.read(text), {}, times) == expected, text


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (" 7d ", "7d"),
        (100, "100"),
        (0.1, "0.1"),
        (1e-9, "0.000000001"),
        (np.float32(0.1), "0.1"),
        (Decimal("2.50"), "2.5"),
        (timedelta(weeks=2), "14d"),
        (timedelta(hours=1.5), "90min"),
        (timedelta(seconds=1, microseconds=1), "1000.001ms"),
        (np.timedelta64(36, "h"), "36h"),
        (np.timedelta64(1, "ns"), "0.000001ms"),
    ],
)
def test_durations_are_written_exactly(value, text):
    assert desq.subsequences(max_wait=value) == f"(.) [;{{,{text}}} (.)]*"


def parsed_flags(flags):
    parser = argparse.ArgumentParser()
    constraints.add_arguments(parser)
    return parser.parse_args(flags.split())


@pytest.mark.parametrize(
    ("flags", "event", "expression"),
    [
        ("", "a", "[.*(.)]+"),
        ("", ("a", "b"), "[.*(. & .*)]+"),
        ("--max-length 2", ("a", "b"), "[.*(. & .*)]{1,2}"),
        ("--max-size 1", ("a", "b"), "[.*(.)]+"),
        ("--max-size 2 --generalize", "a", "[.*(.^ & .^?)]+"),
        ("--min-wait 1h --max-wait 7d --within 4w", "a", "(.) [;{1h,7d} (.)]* ;within 4w"),
        ("-e (.)", ("a", "b"), "(.)"),
    ],
)
def test_the_flags_give_sets_where_there_are_baskets(flags, event, expression):
    assert constraints.expression(parsed_flags(flags), desq.Corpus([[event]])) == expression


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--max-wait 1d --max-gap 2", "--max-wait bounds .* --max-gap"),
        ("--within 5m", "--within: m could be"),
        ("--max-size 0", "--max-size must be"),
        ("-e (.) --within 1d", "--within stands in place of -e"),
    ],
)
def test_bad_flags_are_named(flags, cause):
    with pytest.raises(desq.ArgumentError, match=cause):
        constraints.check(parsed_flags(flags))
