"""All that `desq.spark` runs, without a JVM, against the reference."""

import math
import random
from fractions import Fraction

import event_generators
import generators
import no_jvm
import pytest
import reference
from mining.events import test_rule_mining
from support import seeds
from tunings import TUNINGS

import desq
import desq.spark
from desq._mining import tuning

pytestmark = pytest.mark.filterwarnings("ignore:the hierarchy names none")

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
]
every_family = pytest.mark.parametrize(
    ("source", "family", "count"), FAMILIES, ids=[f"{s.__name__} {f}" for s, f, _ in FAMILIES]
)


@pytest.fixture
def run(monkeypatch):
    """Calls a function of `desq.spark` with random parts, depths of splitting, and sizes."""
    no_jvm.install(monkeypatch)

    def call(rng, function, data, *arguments, **options):
        sizes = {
            "_plan._DEEPEST": rng.choice([0, 1, 1, 2, 2, 3, 6]),
            "_batches.CHUNK_ITEMS": rng.choice([60, 1 << 20, 1 << 20]),
            "_search._PARCEL_BYTES": rng.choice([200, 1 << 24]),
            "_rows.BLOCK_ROWS": rng.choice([40, 1 << 15]),
            "_source._ITEMS_PER_COUNT": rng.choice([16, 0.001]),
            "_source._LEAST_SAMPLE": rng.choice([20, 1 << 16, 1 << 16]),
            "_source._SAMPLE_OF_PART": 0,
        }
        for name, size in sizes.items():
            monkeypatch.setattr(f"desq.spark.{name}", size)
        parts, knobs = rng.choice([None, 1, 2, 3, 5, 5, 8, 20]), rng.choice([*TUNINGS.values()])
        knobs = rng.choice([knobs, {}])
        frame = no_jvm.frame(no_jvm.table_of(data), parts)
        with tuning.override(**knobs):
            found = function(frame, *arguments, hierarchy=data.parents or None, **options)
            return [tuple(map(as_tuples, row)) for row in found.collect()]

    return call


def as_tuples(value):
    return tuple(map(as_tuples, value)) if isinstance(value, list) else value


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


@pytest.mark.parametrize(
    ("family", "count"), [("few", 25), ("copies", 4), ("many", 1), ("long", 1)]
)
def test_rules_follow_the_definition(run, family, count):
    for seed in seeds(count):
        (data, texts, every), rng = test_rule_mining.problem(family, seed), random.Random(seed)
        least = generators.random_threshold(rng, dict(enumerate(rule[2] for rule in every)))
        confidence = rng.choice(["0", "0", "0.3", "0.5", "1"])
        expected = [rule for rule in every if rule[2] >= least and rule[3] >= Fraction(confidence)]
        top_k = rng.choice([None, None, 1, rng.randint(1, len(expected) + 1)])
        options = texts | {"min_support": least, "min_confidence": confidence, "top_k": top_k}
        found = run(rng, desq.spark.rules, data, **options)
        found, expected = (found, expected[:top_k]) if top_k else (sorted(found), sorted(expected))
        place = f"seed {seed}: {data.call('rules', **options)}"
        assert [rule[:3] for rule in found] == [rule[:3] for rule in expected], place
        for rule, exact in zip(found, expected, strict=True):
            assert math.isclose(rule[3], exact[3]) and math.isclose(rule[4], exact[4]), place
