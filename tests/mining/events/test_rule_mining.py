"""`rules`, against the reference."""

import math
import random
from fractions import Fraction
from functools import cache

import event_generators
import generators
import pytest
import reference
import reference_questions
from rule_generators import random_rule
from spelling import read_rule
from support import seeds
from tunings import TUNINGS

import desq
from desq._mining import tuning

pytestmark = pytest.mark.filterwarnings("ignore::desq.DesqWarning")

# The sequences, the number of seeds, and the reference's budget for a sequence.
FAMILIES = {
    "few": (event_generators.few_short, 200, 1_500),
    "conditions": (event_generators.few_short, 10, 1_500),
    "copies": (event_generators.copies, 30, 1_500),
    "many": (event_generators.many_short, 12, 500),
    "long": (event_generators.long, 8, 10_000),
}


@cache
def problem(family, seed):
    """The data, the texts of the three parts, and all their rules."""
    rng = random.Random(f"rules {family} {seed}")
    make_sequences, _, budget = FAMILIES[family]
    is_timed = rng.random() < 0.5
    while True:
        data, trees, texts = random_rule(rng, make_sequences, is_timed, family)
        try:
            rules = reference_questions.rules(data, *trees.values(), budget=budget)
        except reference.TooManyRunsError:
            continue
        if rng.random() < 0.02 + len(rules) / 8:
            return data, texts, rules


@pytest.mark.parametrize("family", FAMILIES)
def test_rules_follow_the_definition(family):
    for seed in seeds(FAMILIES[family][1]):
        data, texts, everything = problem(family, seed)
        corpus, rng = data.corpus(), random.Random(seed)
        for turn in range(3):
            knobs = list(TUNINGS.values())[(3 * seed + turn) % len(TUNINGS)]
            min_support = generators.random_threshold(
                rng, dict(enumerate(r[2] for r in everything))
            )
            confidence = rng.choice(["0", "0", "0", "0.2", "0.3", "0.5", "0.6", "0.75", "1"])
            rank = rng.choice(["confidence", "confidence", "lift"])
            expected = [
                rule
                for rule in reference_questions.ranked_rules(everything, rank)
                if rule[2] >= min_support and rule[3] >= Fraction(confidence)
            ]
            options = texts | {
                "rank": rank,
                "min_support": min_support,
                "min_confidence": float(confidence),
                "top_k": rng.choice([None, None, 1, rng.randint(1, len(expected) + 1)]),
                "threads": 1 + (seed + turn) % 3,
            }
            expected = expected[: options["top_k"]]
            with data.reporting(knobs, "rules", **options), tuning.override(**knobs):
                found = list(desq.rules(corpus, **options))
                assert [rule[:3] for rule in found] == [rule[:3] for rule in expected]
                for rule, (*_, exact_confidence, lift) in zip(found, expected, strict=True):
                    assert math.isclose(rule.confidence, exact_confidence, rel_tol=1e-12)
                    assert math.isclose(rule.lift, lift, rel_tol=1e-12)


@pytest.mark.parametrize(("followed", "least"), [(3, 0.3), (7, 0.7), (1, 0.1)])
def test_a_confidence_compares_as_typed(followed, least):
    corpus = [["a", "b"]] * followed + [["a"]] * (10 - followed)
    assert len(desq.rules(corpus, min_support=1, min_confidence=least)) == 1
    assert len(desq.rules(corpus, min_support=1, min_confidence=least + 1e-15)) == 0


def test_confidences_that_round_to_one_float_are_still_ordered():
    big = 2**58
    corpus = desq.Corpus([["a", "x"], ["a"], ["b", "y"], ["b"]], weights=[2 * big, 3, big, 1])
    assert [rule.antecedent for rule in desq.rules(corpus, min_support=1)] == [("b",), ("a",)]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"gap": "(.)*"}, "gap must not capture"),
        ({"antecedent": "a"}, "antecedent has no capture"),
        ({"consequent": "b"}, "consequent has no capture"),
        ({"consequent": "(nowhere)"}, "unknown item"),
        ({"gap": "nowhere"}, "unknown item"),
        ({"gap": ";{,7d}"}, "has none"),
        *(({"min_confidence": bad}, "min_confidence") for bad in (-0.1, 1.5, math.nan, True, None)),
        ({"min_support": 0}, "min_support"),
        ({"top_k": 0}, "top_k"),
        ({"rank": "support"}, "'confidence', 'lift' or 'significance', not 'support'"),
        ({"rank": ["lift"]}, "rank must be"),
        ({"count": "events"}, "'sequences' or 'occurrences'"),
        ({"rank": "significance"}, "add count='occurrences'"),
        *(({"count": "occurrences", "min_support": share}, "whole") for share in (0.5, "5%", 1.0)),
    ],
    ids=str,
)
def test_bad_arguments_of_rules(options, cause):
    with pytest.raises(desq.DesqError, match=cause):
        desq.rules([["a", "b"]], **{"min_support": 1} | options)


@pytest.mark.parametrize("consequent", ["(.)", "(.^)", "(!a)", "(X)", "(.)?", "(. & .?)", "(.) $"])
@pytest.mark.parametrize("antecedent", ["(.)", "(.^)", "(X=^)", "(.){0,2}", "(a) .? (.)", "^(.)"])
def test_sides_of_a_fixed_length_or_a_single_item(antecedent, consequent):
    """Those are split by their length, and may take their supports from the dictionary."""
    for seed in seeds(4):
        rng = random.Random(seed)
        events = ["a", "b", "c", *["X"] * (seed % 2), {"a", "c"}]
        sequences = [list("abc"), *(rng.choices(events, k=rng.randint(1, 5)) for _ in range(8))]
        weights = [rng.randint(0, 3) for _ in sequences]
        data = generators.Data(sequences, {"a": ["X"], "b": ["X"]}, weights)
        expected = reference_questions.rules(data, *read_rule(antecedent, "", consequent))
        found = desq.rules(data.corpus(), antecedent, consequent, gap="", min_support=1)
        assert [rule[:3] for rule in found] == [rule[:3] for rule in expected]
        assert [rule[3:] for rule in found] == [
            pytest.approx(tuple(map(float, rule[3:]))) for rule in expected
        ]
