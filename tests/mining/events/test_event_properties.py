"""`mine` on baskets and times, under every tuning and on 1 to 3 threads, against the reference."""

import random
from functools import cache

import event_generators
import generators
import pytest
import reference
from support import ALGORITHMS
from tunings import TUNINGS, turns

import desq
from desq._mining import tuning

SEEDS = {
    "nested baskets": 60,
    "nested waits": 90,
    "classic baskets": 90,
    "classic waits": 120,
    "many sequences": 18,
    "many items": 9,
    "long sequences": 18,
    "one long sequence": 6,
    "chains": 150,
    "long chains": 18,
    "copies": 90,
}
PLAIN_SEEDS = {"nested": 45, "classic": 60, "many sequences": 9, "long sequences": 12}
OTHERS = [algorithm for algorithm in ALGORITHMS if algorithm != "dfs"]

every_tuning = pytest.mark.parametrize("knobs", TUNINGS)


def check(problem, knobs, seed, expected, algorithms, **options):
    corpus = problem.corpus()
    for turn, algorithm in enumerate(algorithms):
        given = options | {"algorithm": algorithm, "threads": 1 + (seed + turn) % 3}
        with problem.reporting(TUNINGS[knobs], "mine", problem.expression, **given):
            with tuning.override(**TUNINGS[knobs]):
                found = desq.mine(corpus, problem.expression, **given)
            assert list(found) == expected


def algorithms_for(knobs, seed):
    """Most knobs are DFS's, so under a tuning the other algorithms take turns."""
    return ["dfs", random.Random(f"{knobs} {seed}").choice(OTHERS)]


@pytest.mark.parametrize("family", SEEDS)
@every_tuning
def test_mining_follows_the_definition(knobs, family):
    for seed in turns(knobs, SEEDS[family]):
        problem = event_generators.problem(family, seed)
        algorithms = algorithms_for(knobs, seed) if TUNINGS[knobs] else ALGORITHMS
        check(problem, knobs, seed, problem.answer(), algorithms, min_support=problem.min_support)


@cache
def uncovered(problem, min_support, kind):
    """None where there are too many pairs to compare."""
    patterns = reference.frequent(problem.supports, min_support)
    if kind is None:
        return patterns
    if len(patterns) > 600:
        return None
    return reference.uncovered(patterns, problem.parents, closed=kind == "closed")


@pytest.mark.parametrize("kind", ["closed", "maximal"])
@every_tuning
def test_closed_and_maximal_follow_the_definition(knobs, kind):
    families = {"copies": 150, "classic baskets": 30, "classic waits": 15, "nested baskets": 15}
    for family, count in (families | {"many sequences": 9}).items():
        for seed in turns(knobs, count):
            problem = event_generators.problem(family, seed)
            if (expected := uncovered(problem, problem.min_support, kind)) is not None:
                algorithm = random.Random(seed).choice(["auto", "dfs"] * 3 + ALGORITHMS)
                options = {"min_support": problem.min_support, kind: True}
                check(problem, knobs, seed, expected, [algorithm], **options)


@every_tuning
def test_top_k_is_the_start_of_the_full_result(knobs):
    for family, count in SEEDS.items():
        for seed in turns(knobs, count // 4):
            problem, rng = event_generators.problem(family, seed), random.Random(f"{knobs} {seed}")
            floor = rng.choice([None, problem.min_support])
            kind = rng.choice([None, None, "closed", "maximal"])
            if (everything := uncovered(problem, floor or 1, kind)) is None:
                continue
            k = rng.choice([1, 2, 3, rng.randint(1, len(everything) + 2)])
            options = {"top_k": k, "min_support": floor} | ({kind: True} if kind else {})
            algorithm = rng.choice(["auto", "auto", *ALGORITHMS])
            check(problem, knobs, seed, everything[:k], [algorithm], **options)


@cache
def occurrence_problem(source, family, seed):
    """The same problem with occurrences for supports, or None if they are too many."""
    problem = source.problem(family, seed)
    try:
        supports = problem.count(problem.tree, count="occurrences", budget=20_000)
    except reference.TooManyRunsError:
        return None
    if sum(map(len, problem.sequences)) * max(problem.weights or [1]) >= 2**62:
        return None
    min_support = generators.random_threshold(random.Random(seed), supports)
    return generators.Problem(**vars(problem) | {"supports": supports, "min_support": min_support})


@pytest.mark.parametrize("source", [generators, event_generators], ids=["plain", "events"])
@every_tuning
def test_occurrences_follow_the_definition(knobs, source):
    fewer = {family: count // 3 for family, count in SEEDS.items()} | {"one long sequence": 18}
    for family, count in (PLAIN_SEEDS if source is generators else fewer).items():
        for seed in turns(knobs, count):
            if (problem := occurrence_problem(source, family, seed)) is None:
                continue
            rng = random.Random(f"{knobs} {seed}")
            kind = rng.choice([None] * 6 + ["closed", "maximal"])
            if (expected := uncovered(problem, problem.min_support, kind)) is None:
                continue
            options = {"count": "occurrences", "min_support": problem.min_support}
            if kind:
                options[kind] = True
            if rng.random() < 0.2:
                options["top_k"] = rng.randint(1, len(expected) + 1)
            expected = expected[: options.get("top_k")]
            check(problem, knobs, seed, expected, algorithms_for(knobs, seed), **options)


def test_without_an_expression_the_patterns_are_the_classic_ones():
    assert desq.mine([["b", "a"]], min_support=1) == [(("a",), 1), (("b",), 1), (("b", "a"), 1)]
    assert desq.mine([[{"b", "a"}]], min_support=1) == [
        ((("a",),), 1),
        ((("a", "b"),), 1),
        ((("b",),), 1),
    ]
