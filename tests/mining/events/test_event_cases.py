"""Small inputs whose answers are written down. They hold desq, and the reference too."""

from fractions import Fraction
from pathlib import Path

import pytest
import reference
import reference_questions
import spelling
from generators import Data
from support import ALGORITHMS, read_toml

import desq

TABLES = read_toml(Path(__file__).with_name("event_cases.toml"))


def cases(table):
    return pytest.mark.parametrize("case", TABLES[table], ids=lambda case: case["name"])


def options(case, *names):
    return {name: case[name] for name in names if name in case}


def data_of(case):
    rows = [[event.partition("@") for event in row.split()] for row in case["sequences"]]
    parents = {}
    for child, parent in map(str.split, case.get("hierarchy", [])):
        parents.setdefault(child, []).append(parent)
    sequences = [[tuple(items.split("+")) for items, _, _ in row] for row in rows]
    data = Data(sequences, parents, None, labels=case.get("labels"))
    if "@" in case["sequences"][0]:
        data.times = [[float(at) if "." in at else int(at) for _, _, at in row] for row in rows]
        data.ticks = [[Fraction(at) for _, _, at in row] for row in rows]
    return data


def items_of(text, expression):
    elements = tuple(tuple(element.split("+")) for element in text.split())
    return reference.as_items(elements, "&" in expression)


def patterns_of(case):
    return [(items_of(text, case["expression"]), n) for text, n in case["patterns"].items()]


def rules_of(case):
    return [
        (items_of(x, case["antecedent"]), items_of(y, case["consequent"]), n, *map(Fraction, rest))
        for x, y, n, *rest in case["rules"]
    ]


def contrasts_of(case):
    return [
        (items_of(text, case["expression"]), support, other, *map(Fraction, rest))
        for text, support, other, *rest in case["patterns"]
    ]


def assert_close(found, expected):
    """The last two columns of rules and of contrasts are floats."""
    assert [row[:3] for row in found] == [row[:3] for row in expected]
    assert [row[3:] for row in found] == [
        pytest.approx(tuple(map(float, row[3:])), rel=1e-12) for row in expected
    ]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@cases("case")
def test_patterns(case, algorithm):
    given = options(case, "min_support", "closed", "maximal", "count")
    found = desq.mine(data_of(case).corpus(), case["expression"], algorithm=algorithm, **given)
    assert list(found) == patterns_of(case)


@cases("rules")
def test_rules(case):
    given = options(case, "antecedent", "gap", "consequent", "min_support", "min_confidence")
    assert_close(list(desq.rules(data_of(case).corpus(), **given)), rules_of(case))


@cases("contrast")
def test_contrast(case):
    given = options(case, "target", "top_k")
    found = desq.contrast(data_of(case).corpus(), case["expression"], **given)
    assert_close(list(found), contrasts_of(case))


@cases("case")
def test_the_reference_on_patterns(case):
    data = data_of(case)
    counts = data.count(spelling.read(case["expression"]), **options(case, "count"))
    found = reference.frequent(counts, case["min_support"])
    if options(case, "closed", "maximal"):
        found = reference.uncovered(found, data.parents, closed="closed" in case)
    assert found == patterns_of(case)


@cases("rules")
def test_the_reference_on_rules(case):
    texts = case["antecedent"], case.get("gap", ".*"), case["consequent"]
    found = reference_questions.rules(data_of(case), *spelling.read_rule(*texts))
    least = Fraction(str(case.get("min_confidence", 0)))
    assert [r for r in found if r[2] >= case["min_support"] and r[3] >= least] == rules_of(case)


@cases("contrast")
def test_the_reference_on_contrast(case):
    data, target = data_of(case), case["target"]
    found = reference_questions.contrasts(data, spelling.read(case["expression"]), target)
    sizes = [sum(group) for group in reference_questions.group_weights(data, target)]
    found = [(*row, reference_questions.fisher(*row[1:3], *sizes)) for row in found]
    assert found[: case.get("top_k")] == contrasts_of(case)
