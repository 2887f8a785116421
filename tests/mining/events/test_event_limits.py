"""Baskets and times that look extreme but must work, and questions that must be refused."""

import random
from collections import Counter
from datetime import datetime, timedelta, timezone

import numpy as np
import pytest
from support import ALGORITHMS

import desq

every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)
FORTY = [f"{number:02}" for number in range(40)]


def supported(times, wait, algorithm):
    """Whether `a` and `b`, at these two times, meet a wait or a span."""
    corpus = desq.Corpus([["a", "b"]], times=[times])
    expression = f"(a b) {wait}" if "within" in wait else f"(a) {wait} (b)"
    return len(desq.mine(corpus, expression, min_support=1, algorithm=algorithm)) == 1


@pytest.mark.parametrize("algorithm", ["auto", "dfs", "count"])
def test_pairs_of_a_basket_of_ten_thousand_items(algorithm):
    corpus = desq.Corpus([[tuple(range(10_000))], [(5, 7, -1)], [(7, 5, 9)]])
    found = desq.mine(corpus, "(. & .)", min_support=2, algorithm=algorithm)
    assert found == [(((5, 7),), 3), (((5, 9),), 2), (((7, 9),), 2)]


@pytest.mark.unsanitized
def test_a_huge_basket_of_items_that_are_each_frequent():
    corpus = desq.Corpus([[tuple(range(10_000))], list(range(10_000)), [(5, 7)]])
    assert desq.mine(corpus, "(. & .)", min_support=2, memory_limit="200MB") == [(((5, 7),), 2)]


@every_algorithm
def test_times_a_nanosecond_apart(algorithm):
    times = np.datetime64("2024-05-01T12:00:00", "ns") + np.arange(2)
    assert supported(times, ";{0.000001ms,0.000001ms}", algorithm)
    assert supported(times, ";within 0.000001ms", algorithm)
    for wait in (";{,0s}", ";{0.0000011ms,}", ";{,0.0000009ms}", ";within 0s"):
        assert not supported(times, wait, algorithm), wait


@every_algorithm
def test_the_years_1_and_9999(algorithm):
    times = [datetime.min, datetime.max]
    days = (datetime.max - datetime.min).days
    assert supported(times, f";{{{days}d,{days + 1}d}}", algorithm)
    assert supported(times, ";{10000w,}", algorithm)
    assert not supported(times, f";within {days}d", algorithm)


@every_algorithm
def test_a_wait_that_is_longer_than_the_ticks_can_count(algorithm):
    times = np.array(["1700-01-01T00:00:00.000000001", "2250-01-01"], "datetime64[ns]")
    for wait in (";{10000w,}", ";{,30000w}", ";{,1e30w}", ";within 1e30w"):
        assert supported(times, wait, algorithm), wait
    for wait in (";{,10000w}", ";{30000w,}", ";{1e30w,}", ";within 20000w"):
        assert not supported(times, wait, algorithm), wait


@every_algorithm
def test_numbers_at_both_ends_of_64_bits(algorithm):
    times, apart = [-(2**63) + 1, 2**63 - 1], 2**64 - 2
    assert supported(times, f";{{{apart},{apart}}}", algorithm)
    assert not supported(times, f";{{,{apart - 1}}}", algorithm)
    assert not supported(times, f";{{{apart + 1},}}", algorithm)
    assert not supported(times, f";within {apart - 1}", algorithm)


@every_algorithm
def test_a_day_is_24_hours_across_a_change_of_daylight_saving_time(algorithm):
    winter, summer = timezone(timedelta(hours=1)), timezone(timedelta(hours=2))
    noons = [datetime(2024, 3, 30, 12, tzinfo=winter), datetime(2024, 3, 31, 12, tzinfo=summer)]
    assert supported(noons, ";{23h,23h}", algorithm)
    assert not supported(noons, ";{1d,}", algorithm)


@pytest.mark.parametrize(
    ("expression", "found"),
    [
        ("(first) ;{100001,} (last)", 1),
        ("(a) ;{99000,} (last)", 1),
        ("(a) ;{1000,50000} (first)", 0),
        ("(a) .* (b) .* (last) ;within 50000", 1),
        ("(first) .* (b) .* (last) ;within 100000", 0),
    ],
)
def test_waits_and_spans_in_a_sequence_of_100_000_events(expression, found):
    corpus = desq.Corpus([["first", *"ab" * 50_000, "last"]], times=[np.arange(100_002)])
    assert len(desq.mine(corpus, expression, min_support=1)) == found


@pytest.mark.parametrize("threads", [1, 3])
def test_occurrences_in_one_long_sequence(threads):
    genome = random.Random(0).choices("ACGT", k=100_000)
    expected = Counter(zip(genome, genome[1:], genome[3:], strict=False))
    found = desq.mine([genome], "(. .) . (.)", min_support=1, count="occurrences", threads=threads)
    assert dict(iter(found)) == expected


@pytest.mark.parametrize("kind", ["closed", "maximal"])
@pytest.mark.parametrize(
    ("sequence", "expression", "items"),
    [
        (FORTY, "[.*(.)]+", FORTY),
        (FORTY, "(.)[.*(.)]*", FORTY),
        (FORTY, "[.*(.^)]+", FORTY),
        (FORTY, None, FORTY),
        (FORTY, "[.*(. & .*)]+", [(item,) for item in FORTY]),
        ([FORTY], "[.*(. & .*)]+", [tuple(FORTY)]),
        ([FORTY[:20], FORTY[20:]], None, [tuple(FORTY[:20]), tuple(FORTY[20:])]),
    ],
    ids=["sequence", "from the first", "generalized", "default", "sets", "basket", "two baskets"],
)
def test_two_copies_of_40_items_have_one_closed_pattern(sequence, expression, items, kind):
    corpus = desq.Corpus([sequence] * 2, hierarchy={item: f"above {item}" for item in FORTY})
    found = desq.mine(corpus, expression, min_support=2, memory_limit="50MB", **{kind: True})
    assert found == [(tuple(items), 2)]


@pytest.mark.parametrize(
    ("times", "expression", "cause"),
    [
        (None, "(a) ;{,7d} (b)", "needs times"),
        (None, "(a) ;{,} (b)", "needs times"),
        (None, "(a b) ;within 3", "needs times"),
        ([1, 2], "(a) ;{,7d} (b)", "are numbers"),
        ([datetime(2024, 1, 1)] * 2, "(a b) ;within 3", "are dates"),
        (None, "(a&b)", "write a & b"),
        (None, "(a) 7d (b)", "write ;{,7d}"),
        (None, "(a b) within 1d", "write ;within"),
        (None, "(a & nowhere)", "unknown item 'nowhere'"),
        (None, "(a) & nowhere", "unknown item 'nowhere'"),
    ],
)
@pytest.mark.parametrize("job", ["mine", "find", "search", "contrast"])
def test_an_expression_that_does_not_suit_the_corpus(job, times, expression, cause):
    corpus = desq.Corpus([["a", "b"]] * 2, times=times and [times] * 2, labels=["x", "y"])
    options = {"mine": {"min_support": 1}, "find": {"pattern": ["a"]}, "contrast": {"target": "x"}}
    with pytest.raises(desq.ExpressionError, match=rf"{cause}.*\n.*\n +\^"):
        getattr(desq, job)(corpus, expression, **options.get(job, {}))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"count": "occurrences", "min_support": 0.5}, "min_support"),
        ({"count": "occurrences", "min_support": "5%"}, "min_support"),
        ({"count": "tokens", "min_support": 1}, "occurrences"),
        *(({"min_support": bad}, "min_support") for bad in ("0%", "101%", "many")),
    ],
    ids=str,
)
def test_bad_ways_to_count(options, cause):
    with pytest.raises(desq.ArgumentError, match=cause):
        desq.mine([["a"]], "(.)", **options)


def test_a_percentage_is_a_share_of_the_total_weight():
    corpus = desq.Corpus([["a"], ["b"], ["c"]], weights=[7, 6, 87])
    assert desq.mine(corpus, "(.)", min_support="7%") == [(("c",), 87), (("a",), 7)]


def test_occurrences_past_64_bits_are_right_or_refused():
    corpus = desq.Corpus([["a"] * 8], weights=[2**61])
    try:
        found = desq.mine(corpus, "(.)", min_support=1, count="occurrences")
    except desq.DesqError as error:
        assert "weight" in str(error)
    else:
        assert found == [(("a",), 2**64)]


def test_a_rule_is_found_by_both_its_sides():
    corpus = desq.Corpus([["a", "x", "b"], ["a", "b"]])
    (rule,) = desq.rules(corpus, min_support=2)
    with pytest.raises(desq.ArgumentError, match=r"rule.antecedent \+ rule.consequent"):
        desq.find(corpus, "(.) .* (.)", rule)
    found = desq.find(corpus, "(.) .* (.)", rule.antecedent + rule.consequent)
    assert [match.positions for match in found] == [(0, 2), (0, 1)]
