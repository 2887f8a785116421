"""`rules` by occurrences, against the reference."""

import math
import pickle
import random
from fractions import Fraction
from functools import cache
from itertools import accumulate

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
from desq._expression import parse_rule
from desq._mining import explain, tuning
from desq._mining.arguments import RunOptions
from desq._mining.rules.events import EventCounter

pytestmark = pytest.mark.filterwarnings("ignore::desq.DesqWarning")

FAST_PATHS = ["rigid antecedents", "rule table"]
RANKS = ["confidence", "lift", "significance"]
MOST_PAIRS = 4_000  # of an x and a y, each of which the reference tries


def medium(rng, names):
    """Long enough for many runs to share a gap, and short enough for any antecedent."""
    return [row[: rng.randint(0, 24)] for row in event_generators.long(rng, names)]


# The sequences, the number of seeds, and the reference's budget for a sequence.
FAMILIES = {
    "few": (event_generators.few_short, 40, 1_500),
    "conditions": (event_generators.few_short, 14, 1_500),
    "single items": (medium, 10, 4_000),
    "many": (event_generators.many_short, 2, 500),
    "medium": (medium, 9, 4_000),
    "long": (event_generators.long, 1, 10_000),
}


@cache
def problem(family, seed):
    """The data, the texts of the three parts, the events of each side, and all rules."""
    rng = random.Random(f"rule events {family} {seed}")
    make_sequences, _, budget = FAMILIES[family]
    is_timed = rng.random() < 0.5
    while True:
        data, trees, texts = random_rule(rng, make_sequences, is_timed, family)
        try:
            ends, leads = reference_questions.rule_events(data, *trees.values(), budget=budget)
        except reference.TooManyRunsError:
            continue
        if len(ends) * len(leads) <= MOST_PAIRS:
            rules = reference_questions.rules_by_events(data, ends, leads)
            if rng.random() < 0.02 + len(rules) / 8:
                return data, texts, (ends, leads), rules


def check(found, expected):
    assert [rule[:3] for rule in found] == [rule[:3] for rule in expected]
    values = found[:]._statistics()["log_likelihood"]
    for rule, value, (*_, confidence, lift, exact) in zip(found, values, expected, strict=True):
        assert math.isclose(rule.confidence, confidence, rel_tol=1e-12)
        assert math.isclose(rule.lift, lift, rel_tol=1e-12)
        assert math.isclose(value, exact, rel_tol=1e-9, abs_tol=1e-8)


@pytest.mark.parametrize("family", FAMILIES)
def test_rules_by_occurrences_follow_the_definition(family):
    for seed in seeds(FAMILIES[family][1]):
        data, texts, _, everything = problem(family, seed)
        corpus, rng = data.corpus(), random.Random(seed)
        # With huge weights, a float does not hold 8 decimals of G².
        ranks = RANKS if max(data.weights or [1]) < 10**4 else [*RANKS[:2], "lift"]
        for turn, rank in enumerate(rng.sample(ranks, 3)):
            knobs = list(TUNINGS.values())[(3 * seed + turn) % len(TUNINGS)]
            if turn == 1:
                knobs = knobs | {"without": {*knobs.get("without", ()), *FAST_PATHS}}
            supports = dict(enumerate(rule[2] for rule in everything))
            floor, least = generators.random_threshold(rng, supports), rng.choice([0, 0, 0.3, 0.5])
            expected = [r for r in everything if r[2] >= floor and r[3] >= Fraction(str(least))]
            top_k = rng.choice([None, None, 1, rng.randint(1, len(expected) + 1)])
            options = texts | {"count": "occurrences", "rank": rank, "min_support": floor}
            options |= {"min_confidence": least, "top_k": top_k, "threads": 1 + (seed + turn) % 3}
            options["algorithm"] = rng.choice(["auto", "auto", "auto", "count"])
            with data.reporting(knobs, "rules", **options), tuning.override(**knobs):
                found = desq.rules(corpus, **options)
                check(found, reference_questions.ranked_rules(expected, rank)[:top_k])


@pytest.mark.parametrize("family", ["few", "medium"])
def test_given_rules_are_counted_and_their_events_listed(family):
    for seed in seeds(FAMILIES[family][1] // 3):
        data, texts, (ends, leads), _ = problem(family, seed)
        corpus = data.corpus()
        rules = desq.rules(corpus, **texts, count="occurrences", min_support=1)[::2]
        sides, starts = [side[:2] for side in rules._sides], [0, *accumulate(map(len, corpus))]
        with tuning.override(**TUNINGS["tiny-blocks"]):
            options = RunOptions(threads=1 + seed % 3)
            counter = EventCounter.of(parse_rule(**texts), corpus, options)
            assert counter.rule_supports(*sides).tolist() == [rule.support for rule in rules]
            assert list(zip(*counter.events(*sides), strict=True)) == [
                (row, starts[index] + position)
                for row, (x, y, *_) in enumerate(rules)
                for index, position in sorted(ends[x] & leads[y])
            ]


@pytest.mark.parametrize(
    "gap", ["", ".*", ".{1,3}", "!a*", ";{,2}", ";{2,}", "[. .]*", "[;{1,2} b?]*", "b .*"]
)
@pytest.mark.parametrize(
    ("antecedent", "consequent"),
    [
        ("(.)", "(.)"),
        ("(X^)", "(.^)"),
        ("(.){1,2}", "(.) .{0,1} (.)"),
        ("(.) .* b", "(.) .* (a)"),
        ("(.) .* (.)", "(.) ;{,3} b"),
        ("^ .? (.) ;{1,4}", "(. & .?) .* a $"),
        ("(.^ & .?) ;{,2} (.)", "(a) | (X^)"),
    ],
)
def test_each_kind_of_gap_with_each_kind_of_side(antecedent, consequent, gap):
    for seed in seeds(1):
        rng = random.Random(f"{antecedent} {gap} {seed}")
        events = ["a", "b", "c", "a", "b", ("a", "c")]
        sequences = [list("abc"), *(rng.choices(events, k=length) for length in (14, 0, 9, 1))]
        ticks = [list(accumulate(rng.choices([0, 1, 2], k=len(row)))) for row in sequences]
        data = generators.Data(sequences, {"b": ["X"]}, [1, 2, 1, 3, 1], ticks, ticks)
        sides = reference_questions.rule_events(data, *read_rule(antecedent, gap, consequent))
        expected = reference_questions.rules_by_events(data, *sides)
        options = {"gap": gap, "count": "occurrences", "rank": "significance", "min_support": 1}
        for without in ((), FAST_PATHS[1:], FAST_PATHS):
            with tuning.override(without=without, items_per_thread=1):
                found = desq.rules(data.corpus(), antecedent, consequent, threads=2, **options)
            check(found, reference_questions.ranked_rules(expected, "significance"))


@pytest.mark.parametrize(("gap", "searches"), [("", 0), (".?", 1), (".*", 2)])
def test_a_rigid_antecedent_is_left_to_the_search_of_mine(gap, searches):
    with explain.recording() as explanation:
        desq.rules([list("abcab")], "(. .)", gap=gap, count="occurrences", min_support=1)
    assert str(explanation).count("event search") == searches


@pytest.mark.parametrize(
    ("antecedent", "expected"), [("(.)", {"a": 3 / 7}), ("(.^)", {"a": 3 / 7, "X": 3 / 9})]
)
def test_an_item_counts_each_event_that_holds_it_or_a_descendant(antecedent, expected):
    sequences = [["a", "z"], [("a", "b"), "a", "b"]]
    corpus = desq.Corpus(sequences, hierarchy={"a": "X", "b": "X"}, weights=[3, 2])
    found = desq.rules(corpus, antecedent, "(z)", gap="", count="occurrences", min_support=1)
    assert {rule.antecedent[0]: rule.confidence for rule in found} == pytest.approx(expected)


@pytest.mark.unsanitized
@pytest.mark.parametrize("antecedent", ["(b) .* (a)", "(b) .* a"])
@pytest.mark.parametrize("gap", [".*", "!x*", ";{1,}", "b .*"])
def test_an_unbounded_gap_is_not_read_again_for_each_event(antecedent, gap):
    """A run for each event would take 10**10 steps here."""
    pairs = 100_000
    corpus = desq.Corpus([["b", "a"] * pairs + ["b", "c", "x"]], times=[range(2 * pairs + 3)])
    with tuning.override(without=FAST_PATHS):
        found = desq.rules(corpus, antecedent, "(c)", gap=gap, count="occurrences", min_support=1)
    assert [(rule.support, rule.confidence) for rule in found] == [(pairs, 1)]


def test_few_antecedents_of_one_item_are_counted_in_a_table():
    corpus = desq.Corpus([range(300)] * 2, hierarchy={1: "few", 2: "few"})
    for antecedent, has_table in (("(few)", True), ("(.)", False), ("(few) .", False)):
        with explain.recording() as explanation:
            desq.rules(corpus, antecedent, "(7)", count="occurrences", min_support=2)
        assert ("rule table" in str(explanation)) == has_table


def test_lifts_that_round_to_one_float_are_still_ordered():
    big = 2**58
    corpus = desq.Corpus([["a", "x"], ["a"], ["b", "y"], ["b"]], weights=[big, 2, big, 1])
    for count in ("sequences", "occurrences"):
        found = desq.rules(corpus, count=count, rank="lift", min_support=1)
        assert [rule.antecedent for rule in found] == [("b",), ("a",)]
        assert pickle.loads(pickle.dumps(found)) == found


def test_limits_of_rules_by_occurrences():
    options = {"count": "occurrences", "min_support": 1}
    with pytest.raises(desq.DataError, match="must stay below"):
        desq.rules(desq.Corpus([list("abc")], weights=[2**62]), **options)
    with pytest.raises(desq.MemoryLimitError):
        desq.rules([range(40)], "[.* (.)]+", memory_limit="2MB", **options)
    assert not desq.rules([list("ab")], count="occurrences", min_support=2**70)
    assert not desq.rules([[], []], **options)


@pytest.mark.parametrize(
    ("antecedent", "gap", "consequent", "expected"),
    [
        ("[.* (.)]+", ".*", "(z)", [(("a",), ("z",), 1)]),
        ("(.) [.* (.)]*", ";{100,}", "(.)", [(("a",), ("z",), 1)]),
        ("(.)", "", "[.* (.)]{60}", [(("z",), tuple(map(str, range(60))), 1)]),
    ],
)
def test_runs_that_cannot_become_a_rule_are_not_followed(antecedent, gap, consequent, expected):
    """The first sequence has 2**60 subsequences."""
    corpus = desq.Corpus([["z", *map(str, range(60))], ["a", "z"]], times=[range(61), [0, 100]])
    options = {"gap": gap, "count": "occurrences", "min_support": 1, "memory_limit": "20MB"}
    assert [rule[:3] for rule in desq.rules(corpus, antecedent, consequent, **options)] == expected
