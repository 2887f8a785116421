"""Rules and contrasts whose answers are written down in ../shared: small inputs, and real data."""

from fractions import Fraction

import pytest
import reference_questions
import spelling
from generators import Data
from support import ALGORITHMS, needs_shared
from workloads import listed, question_corpus

import desq

pytestmark = needs_shared


def data_of(case):
    rows = [[event.partition("@") for event in row.split()] for row in case["sequences"]]
    sequences = [[item for item, _, _ in row] for row in rows]
    data = Data(sequences, {}, case.get("weights"), labels=case.get("labels"))
    if "@" in case["sequences"][0]:
        data.times = data.ticks = [[int(at) for _, _, at in row] for row in rows]
    return data


def rules_of(case):
    return [((x,), (y,), support, *map(Fraction, rest)) for x, y, support, *rest in case["rules"]]


def contrasts_of(case):
    return [(tuple(text.split()), *supports) for text, *supports in case["contrasts"]]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@listed("question-cases.toml", "rule")
def test_rules(case, algorithm):
    sides = case["antecedent"], case["consequent"]
    found = desq.rules(data_of(case).corpus(), *sides, algorithm=algorithm, **case["options"])
    assert [rule[:3] for rule in found] == [rule[:3] for rule in rules_of(case)]
    assert [rule[3:] for rule in found] == [
        pytest.approx(tuple(map(float, rule[3:])), rel=1e-12) for rule in rules_of(case)
    ]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@listed("question-cases.toml", "contrast")
def test_contrast(case, algorithm):
    options = case["options"] | {"algorithm": algorithm}
    found = desq.contrast(data_of(case).corpus(), case["expression"], **options)
    assert [row[:3] for row in found] == contrasts_of(case)


@listed("question-cases.toml", "rule")
def test_the_reference_on_rules(case):
    data, options = data_of(case), case["options"]
    trees = spelling.read_rule(case["antecedent"], options["gap"], case["consequent"])
    found = reference_questions.rules_by_events(
        data, *reference_questions.rule_events(data, *trees)
    )
    found = reference_questions.ranked_rules(found, options.get("rank", "confidence"))
    assert [rule[:5] for rule in found] == rules_of(case)


@listed("question-cases.toml", "contrast")
def test_the_reference_on_contrast(case):
    options = {"rank": "difference", "count": "sequences"} | case["options"]
    question = data_of(case), spelling.read(case["expression"])
    if options.pop("cover", False):
        found = reference_questions.cover(*question, **options, min_support=1)
    else:
        found = reference_questions.contrasts(*question, **options)
    assert [row[:3] for row in found] == contrasts_of(case)


@pytest.mark.unsanitized
@listed("question-workloads.toml", "workload", lambda entry: entry["job"] in ("rules", "contrast"))
def test_workloads(case):
    found = getattr(desq, case["job"])(
        question_corpus(case["data"]), *case["arguments"], **case["options"]
    )
    assert (len(found), sum(row.support for row in found)) == (case["results"], case["total"])
    assert case["first"] == [
        [" ".join(field) if isinstance(field, tuple) else field for field in row[:3]]
        for row in found[: len(case["first"])]
    ]
