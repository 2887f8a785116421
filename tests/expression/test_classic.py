"""`subsequences` and `ngrams`, against picking positions by hand."""

import random
from collections import Counter
from itertools import combinations, pairwise, product

import pytest
import reference
from support import seeds

import desq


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
        constraints = (*lengths, max_gap, generalize)
        supports = Counter()
        for sequence in sequences:
            supports.update(subsequences_of(sequence, reference.ancestry(parents), *constraints))
        corpus = desq.Corpus(sequences, hierarchy=parents)
        found = desq.mine(corpus, desq.subsequences(*constraints), min_support=1)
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
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(desq.ArgumentError, match=next(iter(arguments))):
        desq.subsequences(**arguments)
