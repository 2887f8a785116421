"""Input that must be refused, and input that looks extreme but must work."""

import math
import random

import pytest
from support import ALGORITHMS

import desq

SEQUENCES = [["a", "b", "c"], ["a", "checkout"]]
every_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("(a", r"never closed.*\n.*\n +\^"),
        ("(chekout)", r"did you mean checkout\?\n.*\n +\^{7}"),
        ("(a) nowhere{0}", "unknown item 'nowhere'"),
        ("a b", "no capture"),
        ("", "empty"),
        (7, "is a str"),
        ("(a){3,2}", "minimum 3 is above"),
        ("(.){1000000000}", "at most 50,000"),
        ("[[(.){1000}]{1000}]{1000}", "50,000"),
        ("(.)" + "{9}" * 150, "50,000"),
        ("[" * 200_000 + "(a)" + "]" * 200_000, "200 levels"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_expressions(expression, cause):
    with pytest.raises(desq.ExpressionError, match=cause):
        desq.mine(SEQUENCES, expression, min_support=1)


@pytest.mark.parametrize(
    ("argument", "value"),
    [
        *(("min_support", value) for value in (0, -1, 0.0, 1.5, math.nan, math.inf, True, None)),
        *(("threads", value) for value in (0, -1, 1.5, True, "2")),
        *(("memory_limit", value) for value in (0, -1, "much", "2 parsecs", True)),
        ("algorithm", "spade"),
        ("progress", "yes"),
    ],
)
def test_bad_arguments(argument, value):
    with pytest.raises(desq.DesqError, match=argument):
        desq.mine(SEQUENCES, "(.)", **{"min_support": 1, argument: value})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"sequences": [["a", None]]}, "None"),
        ({"sequences": ["a b"]}, "str"),
        ({"sequences": "a b"}, "str"),
        ({"hierarchy": {"x": "y", "y": "z", "z": "x"}}, "cycle.*[xyz].*[xyz].*[xyz]"),
        ({"weights": [1]}, "weights"),
        ({"weights": [1, -1]}, "weight"),
    ],
)
def test_bad_data(arguments, cause):
    with pytest.raises(desq.DesqError, match=cause):
        desq.mine(desq.Corpus(**{"sequences": SEQUENCES} | arguments), "(.)", min_support=1)


def test_a_missing_file(tmp_path):
    with pytest.raises(desq.DesqError, match=r"absent\.tsv"):
        desq.read(tmp_path / "absent.tsv")


@every_algorithm
@pytest.mark.parametrize("sequences", [[], [[]], [[], []]])
@pytest.mark.parametrize("min_support", [1, 0.5])
def test_an_empty_corpus(algorithm, sequences, min_support):
    assert desq.mine(sequences, "(.)+", min_support=min_support, algorithm=algorithm) == []


@every_algorithm
@pytest.mark.unsanitized
def test_a_union_of_ten_thousand_names(algorithm):
    names = [f"n{i}" for i in range(10_000)]
    sequences = [[name, "x"] for name in names] + [["n7", "x"], ["x", "x"], ["x", "x"]]
    found = desq.mine(sequences, f"([{'|'.join(names)}] x)", min_support=2, algorithm=algorithm)
    assert found == [(("n7", "x"), 2)]


@every_algorithm
def test_a_gap_of_250(algorithm):
    sequences = [["a", *["x"] * gap, "b"] for gap in (0, 100, 250, 251)]
    found = desq.mine(sequences, "(a) .{0,250} (b)", min_support=1, algorithm=algorithm)
    assert found == [(("a", "b"), 3)]


@every_algorithm
def test_an_expression_whose_dfa_is_exponential(algorithm):
    rng = random.Random(0)
    sequences = [rng.choices("abc", k=rng.randint(20, 40)) for _ in range(3000)]
    support = sum(("a", "b") in zip(row, row[25:], strict=False) for row in sequences)
    found = desq.mine(sequences, "(a) .{24} (b)", min_support=1, algorithm=algorithm)
    assert found == [(("a", "b"), support)]


@every_algorithm
@pytest.mark.unsanitized
def test_a_sequence_of_a_million_items(algorithm):
    corpus = desq.Corpus([["first", *"ab" * 500_000, "last"]])
    found = desq.mine(corpus, "^(.) .* (b a) .* (.)$", min_support=1, algorithm=algorithm)
    assert found == [(("first", "b", "a", "last"), 1)]


@pytest.mark.parametrize("algorithm", ["dfs", "count"])
@pytest.mark.parametrize("expression", ["^(.+)$", "(.){5000}", " ".join(["(.)"] * 5000)], ids=len)
@pytest.mark.unsanitized
def test_a_pattern_of_five_thousand_items(algorithm, expression):
    sequence = tuple(random.Random(0).choices(range(50), k=5000))
    found = desq.mine([sequence] * 2, expression, min_support=2, algorithm=algorithm)
    assert found == [(sequence, 2)]


@every_algorithm
def test_a_hierarchy_500_deep(algorithm):
    corpus = desq.Corpus([[0], [250]], hierarchy={level: level + 1 for level in range(500)})
    found = desq.mine(corpus, "(400^)", min_support=2, algorithm=algorithm)
    assert found == [((level,), 2) for level in range(250, 401)]


@every_algorithm
def test_supports_past_32_bits(algorithm):
    corpus = desq.Corpus([["a", "b"], ["a", "b"], ["b"]], weights=[2**32, 2**61 + 1, 3])
    found = desq.mine(corpus, "(.)+", min_support=2**61 + 2, algorithm=algorithm)
    both = 2**61 + 2**32 + 1
    assert found == [(("b",), both + 3), (("a",), both), (("a", "b"), both)]


@every_algorithm
def test_a_min_support_that_nothing_can_reach(algorithm):
    assert desq.mine(SEQUENCES, "(.)", min_support=10**30, algorithm=algorithm) == []


@every_algorithm
def test_negative_zero_and_huge_integers(algorithm):
    huge = 10**40
    found = desq.mine([[-5, 0, huge]], f"(-5 0 {huge})", min_support=1, algorithm=algorithm)
    assert found == [((-5, 0, huge), 1)]


@pytest.mark.parametrize(
    "expression",
    [
        "(a " * 199 + "(b)" + ")" * 199,
        "[b|a " * 99 + "(b)" + "]" * 99,
        "(b)" + "?" * 199,
        "(b)" + "+" * 199,
        "[a " * 99 + "(b)" + "]?" * 99,
    ],
    ids=lambda text: text[:8],
)
def test_the_deepest_nesting_allowed(expression):
    (pattern,) = desq.mine([["a"] * 199 + ["b"]], expression, min_support=1)
    assert pattern.items[-1] == "b"


def test_a_share_is_of_the_total_weight():
    corpus = desq.Corpus([["a"], ["b"], ["c"]], weights=[7, 6, 87])
    assert desq.mine(corpus, "(.)", min_support=0.07) == [(("c",), 87), (("a",), 7)]
