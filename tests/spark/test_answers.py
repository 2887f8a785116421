"""All that `desq.spark` runs, without a JVM, against the reference."""

import math
import random
from fractions import Fraction

import condition_generators
import event_generators
import generators
import no_jvm
import pytest
import reference
import reference_questions
from mining.conditions import test_condition_properties
from mining.events import test_rule_events, test_rule_mining
from support import seeds

import desq
import desq.spark

pytestmark = pytest.mark.filterwarnings("ignore::desq.DesqWarning")

FAMILIES = [
    (generators, "nested", 40),
    (generators, "classic", 30),
    (generators, "many sequences", 3),
    (generators, "long sequences", 4),
    (generators, "wide automaton", 2),
    (event_generators, "nested baskets", 25),
    (event_generators, "nested waits", 25),
    (event_generators, "classic baskets", 15),
    (event_generators, "classic waits", 15),
    (event_generators, "many sequences", 2),
    (event_generators, "many items", 1),
    (event_generators, "long sequences", 2),
    (event_generators, "one long sequence", 1),
    (event_generators, "copies", 10),
    (condition_generators, "nested baskets", 5),
    (condition_generators, "nested waits", 6),
    (condition_generators, "classic waits", 6),
    (condition_generators, "plain classic", 8),
    (condition_generators, "chains", 6),
    (condition_generators, "many sequences", 1),
    (condition_generators, "long sequences", 1),
]
every_family = pytest.mark.parametrize(
    ("source", "family", "count"), FAMILIES, ids=[f"{s.__name__} {f}" for s, f, _ in FAMILIES]
)


@pytest.fixture
def run(without_jvm, monkeypatch):
    def call(rng, function, data, *arguments, **options):
        table, options["hierarchy"] = no_jvm.table_of(data), data.parents or None
        return no_jvm.run_randomly(monkeypatch, rng, function, table, *arguments, **options)

    return call


@every_family
def test_patterns_follow_the_definition(run, source, family, count):
    for seed in seeds(count):
        problem, rng = source.problem(family, seed), random.Random(seed)
        found = run(
            rng, desq.spark.mine, problem, problem.expression, min_support=problem.min_support
        )
        assert sorted(found) == sorted(problem.answer()), f"seed {seed}: {problem}"


@every_family
def test_the_other_questions_follow_the_definition(run, source, family, count):
    for seed in seeds(count):
        problem, rng = source.problem(family, seed), random.Random(-seed)
        supports, options = problem.supports, {"min_support": problem.min_support}
        is_light = sum(map(len, problem.sequences)) * max(problem.weights or [1]) < 2**62
        if is_light and rng.random() < 0.3:
            try:
                supports = problem.count(problem.tree, count="occurrences", budget=20_000)
            except reference.TooManyRunsError:
                continue
            least = generators.random_threshold(rng, supports)
            options = {"count": "occurrences", "min_support": least}
        has_top_k = rng.random() < 0.5
        if has_top_k and rng.random() < 0.5:
            options["min_support"] = None
        expected = reference.frequent(supports, options["min_support"] or 1)
        if len(expected) < 400 and (kind := rng.choice([None, "closed", "maximal"])):
            options[kind] = True
            expected = reference.uncovered(expected, problem.parents, closed=kind == "closed")
        if has_top_k:
            options["top_k"] = rng.choice([1, 2, 3, rng.randint(1, len(expected) + 2)])
        found = run(rng, desq.spark.mine, problem, problem.expression, **options)
        place = f"seed {seed}: {problem.call('mine', problem.expression, **options)}"
        if has_top_k:
            assert found == expected[: options["top_k"]], place
        else:
            assert sorted(found) == sorted(expected), place


def check_rules(run, rng, data, texts, every, **options):
    """`every` has all rules, in the order that the options ask for."""
    least = generators.random_threshold(rng, dict(enumerate(rule[2] for rule in every)))
    confidence = rng.choice(["0", "0", "0.3", "0.5", "1"])
    expected = [rule for rule in every if rule[2] >= least and rule[3] >= Fraction(confidence)]
    top_k = rng.choice([None, None, 1, rng.randint(1, len(expected) + 1)])
    options |= texts | {"min_support": least, "min_confidence": confidence, "top_k": top_k}
    found = run(rng, desq.spark.rules, data, **options)
    found, expected = (found, expected[:top_k]) if top_k else (sorted(found), sorted(expected))
    place = data.call("rules", **options)
    assert [rule[:3] for rule in found] == [rule[:3] for rule in expected], place
    for rule, exact in zip(found, expected, strict=True):
        assert math.isclose(rule[3], exact[3]) and math.isclose(rule[4], exact[4]), place


@pytest.mark.parametrize(
    ("family", "count"), [("few", 25), ("copies", 4), ("many", 1), ("long", 1), ("conditions", 8)]
)
def test_rules_follow_the_definition(run, family, count):
    for seed in seeds(count):
        rng = random.Random(seed)
        if family == "conditions":
            data, texts, every = test_condition_properties.rule_problem(rng)
        else:
            data, texts, every = test_rule_mining.problem(family, seed)
        rank = rng.choice(["confidence", "confidence", "lift"])
        check_rules(run, rng, data, texts, reference_questions.ranked_rules(every, rank), rank=rank)


@pytest.mark.parametrize(
    ("family", "count"), [("few", 14), ("medium", 6), ("long", 1), ("conditions", 8)]
)
def test_rules_by_occurrences_follow_the_definition(run, family, count):
    for seed in seeds(count):
        (data, texts, _, every), rng = test_rule_events.problem(family, seed), random.Random(seed)
        # With huge weights, a float does not hold 8 decimals of G².
        is_light = max(data.weights or [1]) < 10**4
        rank = rng.choice(["confidence", "lift", *["significance"] * is_light])
        every = reference_questions.ranked_rules(every, rank)
        check_rules(run, rng, data, texts, every, count="occurrences", rank=rank)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rank": "support"}, "rank must be 'confidence', 'lift' or 'significance'"),
        ({"rank": "significance"}, "add count='occurrences'"),
        ({"count": "events"}, "count must be"),
        ({"count": "occurrences", "min_support": 0.5}, "not the share 0.5"),
    ],
)
def test_bad_options_of_rules_are_refused_before_the_rows_are_read(without_jvm, options, message):
    with pytest.raises(desq.ArgumentError, match=message):
        desq.spark.rules(None, **{"min_support": 1} | options)
