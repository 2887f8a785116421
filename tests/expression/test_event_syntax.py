"""The syntax of baskets, waits, spans and rules."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, product

import event_generators
import pytest
import reference
import spelling
from support import seeds

import desq
from desq._corpus import view_of
from desq._expression import check_times, parse, parse_rule, resolve


def assert_refused(call, cause, marked):
    with pytest.raises(desq.ExpressionError) as raised:
        call()
    message, line, carets = str(raised.value).split("\n")
    assert cause in message
    assert line[carets.index("^") : len(carets)] == marked


@pytest.mark.parametrize("family", ["nested baskets", "nested waits", "classic waits"])
def test_parsed_trees_and_stored_times_mean_what_was_written(family):
    for seed in seeds(60):
        problem = event_generators.problem(family, seed)
        corpus, ticks = problem.corpus(), None
        if times := view_of(corpus).times:
            exact = [Fraction(tick) / times.per_unit for tick in times.ticks.tolist()]
            ticks = [exact[start:end] for start, end in pairwise(view_of(corpus).offsets.tolist())]
        parsed = parse(problem.expression)
        check_times(parsed, times.are_dates if times else None)
        assert parsed.has_sets == reference.has_sets(problem.tree)
        counts = replace(problem, ticks=ticks).count(spelling.as_expression(parsed))
        assert counts == problem.supports, str(problem)


def test_random_text_with_the_new_signs_is_parsed_or_refused():
    rng = random.Random(0)
    pieces = [
        *"a.()[]|*^$&&;{},1d' ",
        "(a)",
        "(.)",
        " & ",
        ";{,1}",
        ";{1d,",
        ";within",
        " ;within 1",
    ]
    parsed = 0
    for _ in seeds(5000):
        try:
            parsed += parse("".join(rng.choices(pieces, k=rng.randint(1, 6)))).is_timed
        except desq.ExpressionError as error:
            assert str(error).endswith("^")
    assert parsed


def test_repeats_bind_tighter_than_and_and_that_tighter_than_order():
    first, second = parse("(a & b* c | d)").root.body.branches
    basket, last = first.parts
    assert [(operand.least, operand.most) for operand in basket.operands] == [(1, 1), (0, None)]
    assert (last.names[0].text, second.names[0].text) == ("c", "d")


def test_operands_are_flat_and_know_what_is_captured():
    operands = parse("milk & (. & .) & [a|(b|c)] & (d)+").root.operands
    assert [(len(tests), len(picks), least, most) for tests, picks, least, most in operands] == [
        (1, 0, 1, 1),
        (0, 1, 1, 1),
        (0, 1, 1, 1),
        (1, 2, 1, 1),
        (0, 1, 1, None),
    ]


def test_repeats_in_a_row_are_one_range_of_picks_or_refused():
    bounds = [(least, most) for least in range(4) for most in (*range(least, 5), None)]
    top = 30

    def counts(least, most):
        return range(least, top if most is None else most + 1)

    for inner, outer in product(bounds, repeat=2):
        allowed, sums = set(), {0}
        for copies in range(top):
            if copies in counts(*outer):
                allowed |= sums
            sums = {n + more for n in sums for more in counts(*inner) if n + more < top}
        text = (
            "x & (." + "".join(f"{{{a},{'' if b is None else b}}}" for a, b in (inner, outer)) + ")"
        )
        if allowed == set(range(min(allowed), max(allowed) + 1)):
            assert set(counts(*parse(text).root.operands[1][2:])) == allowed, text
        else:
            with pytest.raises(desq.ExpressionError, match="one repeat"):
                parse(text)


@pytest.mark.parametrize(
    ("text", "amount", "is_time"),
    [
        ("7", 7, False),
        ("0.3", Fraction(3, 10), False),
        ("1e-9", Fraction(1, 10**9), False),
        ("250ms", Fraction(1, 4), True),
        ("0s", 0, True),
        ("30min", 1800, True),
        (".5h", 1800, True),
        ("7d", 604_800, True),
        ("10000w", 6_048_000_000, True),
    ],
)
def test_durations_are_exact(text, amount, is_time):
    parsed = parse(f"(a) ;{{{text},}} (b) ;{{ , {text} }} ;within {text}")
    assert [duration[:2] for duration in parsed.durations] == [(amount, is_time)] * 3


@pytest.mark.parametrize("text", ["(a) b$ ;within 1", "(a) b $ ;within 1\n", "(a)$;within 1"])
def test_the_end_anchor_goes_before_within(text):
    parsed = parse(text)
    assert (parsed.anchored_end, parsed.within.amount) == (True, 1)


@pytest.mark.parametrize("name", ["a&b", "R&D&", "a;b", "a;within", ";within", "$;within", "&"])
def test_names_may_hold_the_new_signs(name):
    parsed = parse(f"({desq.quote(name)}) ';within 1'")
    assert parsed.root.parts[0].body.names[0].text == name
    assert not (parsed.has_sets or parsed.is_timed)


def test_the_deepest_nesting_with_a_basket():
    assert parse("(a " * 199 + "(b & c)" + ")" * 199).has_sets
    assert len(parse("(a & " * 199 + "(b)" + ")" * 199).root.body.operands) == 200


@pytest.mark.parametrize(
    ("text", "marked", "cause"),
    [
        ("(a) &", "&", "between two items"),
        ("& (a)", "&", "between two items"),
        ("(a) && (b)", "&", "between two items"),
        ("(a &| b)", "|", "between two items"),
        ("a+ & (b)", "a+", "must be captured"),
        ("[a|(b)]? & (c)", "[a|(b)]?", "must be captured"),
        ("a^ & (b)", "a^", "outside a capture"),
        ("[a b] & (c)", "a b", "several events in a row"),
        ("x & (a|b+)", "b+", "after the whole choice"),
        ("x & (a & b)+", "a & b", "under a | or a repeat"),
        ("x & [(a) & b | c]", "(a) & b", "under a | or a repeat"),
        ("(a) & ;{,1}", ";{,1}", "between events"),
        ("(a) ;{,1} & b", "&", "between events"),
        ("(a) & [;{,1}]", ";{,1}", "between events"),
        ("a & b", "a & b", "no capture"),
        ("(;{,1})", "(;{,1})", "no capture"),
        ("^a b$ ;within 1", "a b", "as in (a b)"),
        ("(a) ; (b)", ";", "write .*"),
        ("(a) ; {,1} (b)", ";", "no space"),
        ("(a) ;{7d} (b)", ";{7d}", "write ;{,7d}"),
        ("(a) ;{1,2,3} (b)", ";{1,2,3}", "one comma"),
        ("(a) ;{,7d (b)", ";{", "never closed"),
        ("(a) {,7d} (b)", "{,7d}", "written ;{,7d}"),
        ("(a) b;{,7d} (c)", ";{,7d}", "put a space"),
        ("(a) ;{,1}+", "+", "takes no repeat"),
        ("(a) ;{2d,47h} (b)", ";{2d,47h}", "write ;{47h,2d}"),
        ("(a) ;{,5m} (b)", "5m", "write 5min"),
        ("(a) ;{,2days} (b)", "2days", "write 2d"),
        ("(a) ;{,1y} (b)", "1y", "ms, s, min, h, d or w"),
        ("(a) ;{-1,} (b)", "-1", "not negative"),
        ("(a) ;{,inf} (b)", "inf", "one number"),
        ("(a) ;{0,7d} (b)", "0", "has no unit"),
        ("(a) ;{,7d} (b) ;within 9", "9", "has no unit"),
        ("(a) ;within", ";within", "needs a duration"),
        ("(a) ;within 1h 30min", "1h 30min", "one number"),
        ("(a) ;within 1d $", "$", "goes before"),
        ("(a) ;within 1d (b)", ";within", "at the end"),
        ("(a) ;within 1 b c", ";within", "at the end"),
        ("[(a) ;within 1d]", ";within", "at the end"),
        ("(a) ;within 1d ;within 2d", ";within", "goes once"),
        (";within 1d", ";within 1d", "empty"),
    ],
)
def test_each_misuse_says_what_to_write(text, marked, cause):
    assert_refused(lambda: parse(text), cause, marked)


@pytest.mark.parametrize(
    ("text", "are_dates", "marked", "cause"),
    [
        ("(a) ;{,} (b)", None, ";{,}", "give Corpus(times=...)"),
        ("(a) ;within 2", None, ";within 2", "give Corpus(times=...)"),
        ("(a) ;{,7} (b)", True, "7", "write 7s or 7d"),
        ("(a) ;within 30min", False, "30min", "time_unit="),
    ],
)
def test_durations_must_suit_the_times(text, are_dates, marked, cause):
    assert_refused(lambda: check_times(parse(text), are_dates), cause, marked)


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a&b", "(a&b)", "write a & b"),
        ("R&B", "(R&B)", "did you mean R&D"),
        ("a;", "(a;{,3})", "put a space"),
        ("a;", "(a;)", "write .*"),
        ("a;within", "(a;within)", "put a space"),
    ],
)
def test_an_operator_inside_an_unknown_name(name, text, cause):
    parsed, dictionary = parse(text), view_of(desq.Corpus([["a", "b", "R&D"]])).dictionary
    item = getattr(parsed.root.body, "body", parsed.root.body)
    assert_refused(lambda: resolve(parsed, item.names[0], dictionary), cause, name)


def test_the_parts_of_a_rule():
    first, gap, last = parse_rule("^(a & .)", " ", "(b)$")
    assert (first.anchored_start, first.has_sets, gap, last.anchored_end) == (
        True,
        True,
        None,
        True,
    )
    assert parse_rule("(a)", ";{,7d}", "(b)")[1].is_timed


@pytest.mark.parametrize(
    ("parts", "marked", "cause"),
    [
        (("a", "", "(b)"), "a", "antecedent has no capture"),
        (("(a)", "", "(b){0}"), "(b){0}", "consequent captures nothing"),
        (("(a)", "x & (y)", "(b)"), "y", "gap must not capture"),
        (("(a)", "[x", "(b)"), "[", "in the gap: this [ is never closed"),
        (("(a)$", "", "(b)"), "$", "drop the $ of the antecedent"),
        (("(a)", "^.*", "(b)"), "^", "drop the ^ of the gap"),
        (("(a)", ".*$", "(b)"), "$", "drop the $ of the gap"),
        (("(a)", "", " ^(b)"), "^", "drop the ^ of the consequent"),
        (("(a) ;within 1", "", "(b)"), ";within 1", "antecedent of a rule takes no ;within"),
        (("(a)", ".* ;within 1", "(b)"), ";within 1", "gap of a rule takes no ;within"),
    ],
)
def test_bad_parts_of_a_rule(parts, marked, cause):
    assert_refused(lambda: parse_rule(*parts), cause, marked)
