"""Every function that takes an expression, with random conditions, against the reference."""

import math
import random
from dataclasses import replace
from functools import cache

import condition_generators
import event_generators
import event_trees
import generators
import pytest
import reference
import reference_questions
from condition_generators import Conditioner
from reference import Expression
from spelling import render
from support import ALGORITHMS, seeds
from tunings import TUNINGS

import desq
from desq._mining import tuning

pytestmark = pytest.mark.filterwarnings("ignore::desq.DesqWarning")

SEEDS = {
    "nested baskets": 5,
    "nested waits": 6,
    "classic baskets": 5,
    "classic waits": 8,
    "many sequences": 1,
    "many items": 1,
    "long sequences": 1,
    "one long sequence": 1,
    "chains": 8,
    "long chains": 1,
    "copies": 5,
    "plain nested": 4,
    "plain classic": 8,
    "motifs": 4,
    "unions": 10,
    "named steps": 8,
    "long named steps": 1,
}
every_family = pytest.mark.parametrize("family", SEEDS)


def problems(family, share=1):
    """Each problem with a source of further choices."""
    for seed in seeds(SEEDS[family] * share):
        yield condition_generators.problem(family, seed), random.Random(f"{family} {seed}")


def any_tuning(rng):
    return rng.choice(list(TUNINGS.values()))


def check_mining(problem, corpus, knobs, expected, **options):
    with problem.reporting(knobs, "mine", problem.expression, **options), tuning.override(**knobs):
        assert list(desq.mine(corpus, problem.expression, **options)) == expected


@every_family
def test_mining_follows_the_definition(family):
    for problem, rng in problems(family):
        corpus, tunings = problem.corpus(), rng.sample(list(TUNINGS.values())[1:], 2)
        runs = [({}, "dfs"), (any_tuning(rng), rng.choice(["count", "naive"]))]
        for knobs, algorithm in runs + [(knobs, "dfs") for knobs in tunings]:
            options = {"algorithm": algorithm, "threads": rng.randint(1, 3)}
            options["min_support"] = problem.min_support
            check_mining(problem, corpus, knobs, problem.answer(), **options)


@every_family
def test_occurrences_closed_maximal_and_top_k_follow_the_definition(family):
    for problem, rng in problems(family):
        corpus, counts = problem.corpus(), {"sequences": problem.supports}
        if max(problem.weights or [1]) < 2**40 and hits_of(problem) is not None:
            counts["occurrences"] = problem.count(problem.tree, count="occurrences")
        for count, supports in counts.items():
            floor = generators.random_threshold(rng, supports)
            for kind in (None, rng.choice(["closed", "closed", "maximal"])):
                expected = reference.frequent(supports, floor)
                if kind and len(expected) > 300:
                    continue
                options = {"count": count, "min_support": floor, "threads": rng.randint(1, 3)}
                options["algorithm"] = rng.choice(["auto"] * 4 + ALGORITHMS)
                if kind:
                    options[kind] = True
                    expected = reference.uncovered(
                        expected, problem.parents, closed=kind == "closed"
                    )
                if rng.random() < 0.3 or (count, kind) == ("sequences", None):
                    options["top_k"] = rng.randint(1, len(expected) + 1)
                expected = expected[: options.get("top_k")]
                check_mining(problem, corpus, any_tuning(rng), expected, **options)


@cache
def hits_of(problem):
    """What `search` must give, or None if there are too many ways to match."""
    rows = reference.rows(problem.sequences, None, problem.ticks)
    try:
        return [
            (index, None, items, positions)
            for index, (sequence, _, ticks) in enumerate(rows)
            for items, positions in reference.occurrences(
                sequence, problem.tree, problem.parents, ticks, budget=5_000
            )
        ]
    except reference.TooManyRunsError:
        return None


@every_family
def test_search_find_and_matches_give_the_earliest_positions(family):
    for problem, rng in problems(family, 0.5):
        if (hits := hits_of(problem)) is None:
            continue
        corpus, knobs, expression = problem.corpus(), any_tuning(rng), problem.expression
        with problem.reporting(knobs, "search", expression), tuning.override(**knobs):
            assert list(desq.search(corpus, expression)) == hits
            count = rng.choice(["sequences", "occurrences"][: 1 + (problem.weights is None)])
            patterns, expected = desq.mine(corpus, expression, top_k=2, count=count), []
            for row, (items, _) in enumerate(patterns):
                each = [(index, id, at) for index, id, found, at in hits if found == items]
                if count == "sequences":
                    each = sorted({match[0]: match for match in reversed(each)}.values())
                assert list(desq.find(corpus, expression, items, count=count)) == each
                expected += [(row, index, list(at)) for index, _, at in each]
            listed = patterns.matches().select(["pattern", "sequence", "positions"])
            assert [tuple(row.values()) for row in listed.to_pylist()] == expected


@pytest.mark.parametrize("family", ["nested waits", "classic baskets", "plain classic"])
def test_generate_and_the_vectorizer_follow_the_definition(family):
    pytest.importorskip("sklearn")
    from desq.sklearn import PatternVectorizer

    for problem, rng in problems(family, 0.4):
        rows = reference.rows(problem.sequences, None, problem.ticks)
        generated = [reference.generate(s, problem.tree, problem.parents, at) for s, _, at in rows]
        index, sequence = max(enumerate(problem.sequences), key=lambda row: len(row[1]))
        options = {"columns": sequence.columns, "times": problem.times and problem.times[index]}
        found = desq.generate(sequence, problem.expression, problem.parents, **options)
        assert found == sorted(generated[index]), f"sequence {index} of {problem}"

        vectorizer = PatternVectorizer(
            problem.expression, min_support=problem.min_support, threads=rng.randint(1, 3)
        )
        matrix = vectorizer.fit(problem.corpus()).transform(problem.corpus())
        expected = [[int(items in some) for items, _ in problem.answer()] for some in generated]
        assert matrix.toarray().tolist() == expected, f"transform of {problem}"


@pytest.mark.parametrize("family", ["classic baskets", "classic waits", "plain classic"])
def test_contrasts_follow_the_definition(family):
    for problem, rng in problems(family, 0.5):
        data = replace(problem, labels=rng.choices("yn", k=len(problem.sequences)))
        if not all(0 < sum(side) < 2**30 for side in reference_questions.group_weights(data, "y")):
            continue
        expected = [row[:3] for row in reference_questions.contrasts(data, data.tree, "y")]
        knobs, options = any_tuning(rng), {"target": "y", "min_support": 1, "top_k": 20}
        with data.reporting(knobs, "contrast", data.expression), tuning.override(**knobs):
            found = desq.contrast(data.corpus(), data.expression, **options)
            assert [row[:3] for row in found] == expected[:20]


def rule_problem(rng):
    """The data, the texts of the three parts, and all their rules."""
    is_timed = rng.random() < 0.5
    while True:
        data, duration = event_generators.random_data(rng, event_generators.few_short, is_timed)
        data, names = condition_generators.with_columns(rng, data), data.names()
        x, y = (
            event_trees.classic(rng, names, is_timed, 2).root
            if rng.random() < 0.3
            else event_trees.random_element(rng, names, dots=0.6)
            for _ in "xy"
        )
        gap = event_trees.random_wait(rng) if is_timed else rng.choice([None, event_trees.ANY_GAP])
        conditioner = Conditioner(rng, data)
        trees = [root and conditioner.expression(Expression(root), False) for root in (x, gap, y)]
        try:
            rules = reference_questions.rules(data, *trees, budget=1_500)
        except reference.TooManyRunsError:
            continue
        if rng.random() < 0.02 + len(rules) / 8:
            texts = [render(rng, tree, duration) if tree else "" for tree in trees]
            return data, dict(zip(["antecedent", "gap", "consequent"], texts, strict=True)), rules


def test_rules_follow_the_definition():
    for seed in seeds(10):
        rng = random.Random(seed)
        (data, texts, expected), knobs = rule_problem(rng), any_tuning(rng)
        with data.reporting(knobs, "rules", **texts, min_support=1), tuning.override(**knobs):
            found = list(desq.rules(data.corpus(), **texts, min_support=1))
            assert [rule[:3] for rule in found] == [rule[:3] for rule in expected]
            for rule, (*_, confidence, lift) in zip(found, expected, strict=True):
                assert math.isclose(rule.confidence, confidence, rel_tol=1e-12)
                assert math.isclose(rule.lift, lift, rel_tol=1e-12)
