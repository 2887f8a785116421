"""Top k, alone and after the filters, against the reference."""

import random

import generators
import pytest
import reference
from support import ALGORITHMS, seeds
from tunings import TUNINGS

import desq
from desq._mining import tuning


@pytest.mark.parametrize("family", ["nested", "classic", "many sequences", "long sequences"])
@pytest.mark.parametrize("knobs", ["subtrees", "tiny-blocks", "chain-in-batches"])
def test_top_k_is_the_start_of_the_full_result(family, knobs):
    for seed in seeds(100 if family in ("nested", "classic") else 25):
        problem, rng = generators.problem(family, seed), random.Random(seed)
        floor = rng.choice([None, problem.min_support])
        everything = reference.frequent(problem.supports, floor or 1)
        options = rng.choice([{}, {}, {"closed": True}, {"maximal": True}])
        if options and len(everything) < 300:
            everything = reference.uncovered(
                everything, problem.parents, closed="closed" in options
            )
        else:
            options = {}
        for algorithm in ("auto", rng.choice(ALGORITHMS)):
            k = rng.choice([1, 2, 3, rng.randint(1, len(everything) + 2)])
            with tuning.override(**TUNINGS[knobs]):
                found = desq.mine(
                    problem.corpus(),
                    problem.expression,
                    top_k=k,
                    min_support=floor,
                    algorithm=algorithm,
                    threads=1 + seed % 3,
                    **options,
                )
            assert list(found) == everything[:k], f"k={k}, floor={floor}, {options}: {problem}"


@pytest.mark.parametrize("expression", ["[.*(.)]+", "[.*(.^)]+", "(.)[.{0,9}(.)]*"])
def test_ties_are_settled_without_listing_them_all(expression):
    """All of the 2**100 subsequences have the same support."""
    names = [f"{number:03}" for number in range(100)]
    corpus = desq.Corpus([names], hierarchy={name: f"above {name}" for name in names})
    found = desq.mine(corpus, expression, top_k=50)
    assert list(found) == [(tuple(names[:length]), 1) for length in range(1, 51)]


@pytest.mark.unsanitized
def test_a_long_pattern_and_a_large_k():
    found = desq.mine([["a"] * 3000], "(.)+", top_k=10**30)
    assert [len(items) for items, _ in found] == list(range(1, 3001))


@pytest.mark.parametrize("top_k", [0, -1, 1.5, True, "3"])
def test_a_bad_k_is_refused(top_k):
    with pytest.raises(desq.ArgumentError, match="top_k"):
        desq.mine([["a"]], "(.)", top_k=top_k)


@pytest.mark.parametrize("expression", ["(.){1,4}", "(.)[.{0,2}(.)]{1,2}", "[.*(.)]+"])
@pytest.mark.parametrize("alphabet", [4, 30, 400])
@pytest.mark.unsanitized
def test_a_guess_from_a_sample_never_changes_the_result(expression, alphabet):
    """These corpora are large enough for their sample to show a trend."""
    rng = random.Random(alphabet)
    weights = [1 / rank for rank in range(1, alphabet + 1)]
    corpus = desq.Corpus(rng.choices(range(alphabet), weights, k=7) for _ in range(4000))
    everything = desq.mine(corpus, expression, min_support=1)
    for k in (1, 50, 500, 2500, len(everything), 10**400):
        with tuning.override(sampled_items=1):
            assert desq.mine(corpus, expression, top_k=k) == everything[:k], f"k={k}"


@pytest.mark.parametrize("expression", ["[.*(.)]+", "(.)[.{0,3}(.)]{0,7}"])
def test_the_sample_is_not_searched_below_the_floor(expression):
    """Millions of patterns lie below it, which would not fit the memory."""
    rng = random.Random(0)
    corpus = desq.Corpus(rng.choices(range(6), k=60) for _ in range(5000))
    options = {"min_support": 4999, "memory_limit": "30MB", "threads": 1}
    expected = desq.mine(corpus, expression, **options)
    assert len(expected) > 0
    assert desq.mine(corpus, expression, top_k=10**9, **options) == expected
