"""The syntax of conditions, `without` and `;same`: what is read, refused and warned of."""

import random
import warnings
from decimal import Decimal

import numpy as np
import pytest

import desq
from desq._corpus import IsoTime, view_of
from desq._expression import Events, form_of, parse, parse_rule, passing_events
from desq._expression.conditions import MAX_CONDITIONS

CORPUS = desq.Corpus(
    [["a", "b", {"a", "x y"}], ["no", "without", "after"]],
    hierarchy={"a": "top"},
    columns={"n": [[1, 2, 3], [4, None, 6]], "who": [["ann", "bob", None], ["ann", "7", "ann"]]},
)


def assert_marked(text, cause, marked):
    message, line, carets = text.split("\n")
    assert cause in message
    assert line[carets.index("^") : len(carets)] == marked


@pytest.mark.parametrize(
    ("written", "column", "values"),
    [
        ("n=7|09|-1.50|.5|1e3", "n", tuple(map(Decimal, ["7", "9", "-1.5", "0.5", "1000"]))),
        ("org:a/b@c-d_e != '7' | é-1|10x", "org:a/b@c-d_e", ("7", "é-1", "10x")),
        ("'a, {b}' = \"it's\"|'}'", "a, {b}", ("it's", "}")),
        ("t >= 2024-01-13T09:58+02:00", "t", (IsoTime.parse("2024-01-13T09:58+02:00"),)),
        ("no != after", "no", ("after",)),
    ],
)
def test_a_value_says_how_it_compares(written, column, values):
    ((comparison,), _) = parse(f"(.{{{written}}})").conditions[0]
    assert comparison.column.name == column
    assert [(type(one), one) for one in comparison.values] == [(type(one), one) for one in values]


@pytest.mark.parametrize(
    ("expression", "patterns"),
    [
        ("(no without after)", ["no without after"]),
        ("(no{1}) .{ 1, 2 }", ["no"]),
        ("(.{no after after, no no before})", ["a", "b", "x y"]),
        ("(.{no.before})", ["a", "no"]),
        ("(.{no [a | after] after})", ["a", "after", "x y"]),
        ("(no) ;{,without without} (.)", ["no without"]),
        ("(.{n > 3}{2})", []),
    ],
)
def test_keywords_are_still_names_and_counts_still_repeat(expression, patterns):
    found = desq.mine(CORPUS, expression, min_support=1)
    assert sorted(" ".join(row.items) for row in found) == patterns


def test_names_that_only_look_like_the_new_clause_keep_their_meaning():
    names = ["a;same", "$;same"]
    assert desq.generate(names, "(a;same $;same)") == [tuple(names)]


@pytest.mark.parametrize(
    ("expression", "cause", "marked"),
    [
        ("(a{n == 1})", "write =", "=="),
        ("(a{n => 1})", "write >=", "=>"),
        ("(a{n = 1 and m = 2})", "a comma separates", "1 and m = 2"),
        ("(a{n = 1 or 2})", "phone|desk", "1 or 2"),
        ("(a{n > 1,000})", "as 1000 or 2.5", "000"),
        ("(a{who = ann, bob})", "phone|desk", "bob"),
        ("(a{who = New York})", "write 'New York'", "New York"),
        ("(a{who = a.b})", "write 'a.b'", "a.b"),
        ("(a{first name = x})", "write 'first name'", "first name"),
        ("(a{who > ann})", "by = and != only", "ann"),
        ("(a{n > '5'})", "without quotes", "'5'"),
        ("(a{n > 1|2})", "takes one value", "|"),
        ("(a{n = })", "value is missing", "}"),
        ("(a{n = 1,})", "compares a column", "}"),
        ("(a{= 1})", "compares a column", "= 1"),
        ("(a{t > 2024-02-30})", "no such date", "2024-02-30"),
        ("(a{t > 2024-01-01 10:00})", "2024-01-01T10:00", "2024-01-01 10:00"),
        ("(a{amount})", "{amount > 100}", "{amount}"),
        ("(a{n = 1)", "never closed", "{"),
        ("(a{no b})", "ends in after or before", "no b"),
        ("(a{no b after within 5})", "within 14d after}", "no b after within 5"),
        ("(a{no b within after})", "within 14d after}", "no b within after"),
        ("(a{no b within 5 days after})", "write 5d", "5 days"),
        ("(a{no (b) after})", "no capture; write b", "(b)"),
        ("(a{no b^ after})", "has no ^", "b^"),
        ("(a{no b c after})", "one item or a |", "b c"),
        ("(a{no b{no a after} after})", "comparisons only", "no a after"),
        ("(a{no b within 5 after}) ;{,1h} b", "has no unit", "5"),
        ("(a){n = 1}", "right after a name", "{n = 1}"),
        ("([a|b]{n = 1})", "right after a name", "{n = 1}"),
        ("(a{n = 1}^)", "go before the conditions", "^"),
        ("(!a^{n = 1})", "goes after the conditions", "{n = 1}"),
        ("(a{n = 1}{m = 1})", "one pair of braces", "{m = 1}"),
        ("(a) ;{,5 without} b", "needs an item", "without"),
        ("(a) ;{,5 without (b|a)} b", "write [b|a]", "(b|a)"),
        ("(a) ;{5 without b} b", "one comma", ";{5 without b}"),
        ("(a) ;same", "needs a column", ";same"),
        ("(a) ;same who, n", "one column", "who, n"),
        ("(a) ;same who (b)", "at the end", ";same"),
        ("(a) ;same who ;same n", "goes once", ";same"),
        ("(a) ;same who $", "$ goes before", "$"),
        ("(a) ; same who", "no space", ";"),
        ("(a);same who;within 1 ;within 2", "goes once", ";within"),
        ("(a) b;same who", "put a space", "b;same"),
        ("(a{price > 1})", "it has 'n', 'who'. To keep one, read the data with columns=", "price"),
        ("(a) b{price > 1}{0}", "no column 'price'", "price"),
        ("(a) ;same clerk", "no column 'clerk'", "clerk"),
        ("(a{no c after})", "unknown item 'c'", "c"),
        ("(a{no b within 5 after})", "needs times", "5"),
        ("(a) ;{,5 without b} b", "needs times", ";{,5 without b}"),
    ],
)
def test_errors_have_a_caret_and_the_form_meant(expression, cause, marked):
    with pytest.raises(desq.ExpressionError) as raised:
        desq.mine(CORPUS, expression, min_support=1)
    assert_marked(str(raised.value), cause, marked)


@pytest.mark.parametrize("call", [desq.search, lambda *both: desq.compile(*reversed(both))])
def test_a_number_against_words_is_refused_at_the_call(call):
    with pytest.raises(desq.DataError) as raised:
        call(CORPUS, "(after{who > 5})")
    assert_marked(str(raised.value), "holds 'ann'", "who > 5")


def test_a_text_that_no_event_has_gets_a_warning():
    with pytest.warns(desq.DesqWarning, match="'ann'"):
        assert not desq.mine(CORPUS, "(.{who = anne})", min_support=1)


@pytest.mark.parametrize("place", range(3))
def test_no_part_of_a_rule_has_same(place):
    parts = ["(a)", ".*", "(b)"]
    parts[place] += " ;same who"
    with pytest.raises(desq.ExpressionError) as raised:
        parse_rule(*parts)
    assert_marked(str(raised.value), "takes no ;same", ";same who")


def test_conditions_are_limited_and_equal_braces_count_once():
    def row(numbers):
        return " ".join(f"(a{{n = {number}}})" for number in numbers)

    assert len(parse(row([*range(MAX_CONDITIONS)] * 3)).conditions) == MAX_CONDITIONS
    # The unclosed bracket would be an error too, if the parser got that far.
    with pytest.raises(desq.ExpressionError, match=r"at most 64 conditions[\s\S]*n = 64"):
        parse(row(range(5_000)) + " (")
    with pytest.raises(desq.ExpressionError, match="at most 64 conditions"):
        parse("(a{" + ", ".join(["n = 1"] * 65) + "})")
    with pytest.raises(desq.ExpressionError, match="count as one"):
        parse_rule(row(range(40)), "", row(range(40, 80)))


@pytest.mark.parametrize(
    ("expression", "meant", "marked"),
    [
        ("(a) ;{,5} !b", "a{no b within 5 after}", ";{,5} !b"),
        ("(x{n = 1}) [;{1,} ![a|b]] ;within 9", "x{n = 1, no [a|b] after}", ";{1,} ![a|b]"),
        ("(a) !x* ;{,1h} (b)", ";{,1h without x}", "!x* ;{,1h}"),
        ("(a) [;{1,2} !x{n = 1}+ (b)]*", ";{1,2 without x{n = 1}}", ";{1,2} !x{n = 1}+"),
    ],
)
def test_the_two_traps_get_a_warning_each_time(expression, meant, marked):
    for _ in range(2):
        with pytest.warns(desq.DesqWarning) as caught:
            parse(expression)
        (warning,) = caught
        assert_marked(str(warning.message), meant, marked)
        assert warning.filename == __file__


def test_a_trap_in_a_part_of_a_rule_gets_a_warning_too():
    with pytest.warns(desq.DesqWarning, match="without x"):
        parse_rule("(a)", "!x* ;{,5}", "(b)")


def test_near_misses_of_the_traps_get_none():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for rest in ("(!b)", "!b (c)", "!b $", ".", "!b{2} (c)", "b !c*"):
            parse(f"(a) ;{{,5}} {rest}")
        parse("(a) ;{,5 without .} !b")
        parse_rule("(a)", ";{,5} !b", "(c)")


@pytest.mark.parametrize(
    ("form", "flags"),
    [
        ("x y", "001000"),
        ("top", "101000"),
        ("top=", "000000"),
        ("top{n > 1}", "001000"),
        ("!a{n = 1|2}", "011111"),
        ("[b|no{who = ann}|without{n != 1}]", "010100"),
        ("b | ![a{n = 1}|b|no]", "011011"),
        (".{who != ann}", "010010"),
    ],
)
def test_the_events_that_pass_a_form(form, flags):
    view, expected = view_of(CORPUS), [flag == "1" for flag in flags]
    assert passing_events(view, form).tolist() == expected
    events, resolved = Events.of(view), form_of(view, form)
    assert events.at(np.array([5, 2, 1])).passing(resolved).tolist() == [
        expected[at] for at in (5, 2, 1)
    ]
    by_letter, has_conditions = events.letters_passing(resolved)
    assert has_conditions == ("{" in form)
    assert (by_letter[events.letters] >= expected).all()
    assert has_conditions or by_letter[events.letters].tolist() == expected


@pytest.mark.filterwarnings("ignore::desq.DesqWarning")
def test_random_text_with_the_new_signs_is_parsed_or_refused():
    rng, parsed = random.Random(0), 0
    pieces = [*"a.()[]|!^={},' ", "{n = ", "1", "{no ", " after", " within ", " without ", ";{,"]
    pieces += [" ;same ", "<", "{n=1}", "b{no a before}", ";{,1 without a}"]
    for _ in range(1_500):
        text = "(a)" + "".join(rng.choices(pieces, k=rng.randint(1, 7)))
        try:
            parsed += parse(text).has_conditions
        except desq.ExpressionError as error:
            assert str(error).endswith("^"), text
    assert parsed > 10


def test_white_space_in_conditions_may_be_long():
    space = " " * 50_000
    for condition in ("no b after", "no b{n > 1} before", "'n' = 1", "n = 1"):
        texts = (f"(a{{{condition.replace(' ', gap)}}} .)" for gap in (" ", space))
        short, long = (desq.mine(CORPUS, text, min_support=1) for text in texts)
        assert long == short
