"""The small cases and the real workloads of ../shared, whose answers are written down."""

from functools import partial

import no_jvm
import pyarrow as pa
import pytest
import questions
from support import SHARED, needs_shared
from workloads import WORKLOADS, corpus, source

import desq
import desq.spark

pytestmark = [needs_shared, pytest.mark.usefixtures("without_jvm")]

CASES = [
    pytest.param(kind, case, id=case["name"])
    for kind in ("case", "funnel", "rule")
    for case in questions.listed("question-cases.toml", kind)
]


@pytest.mark.parametrize(("kind", "case"), CASES)
def test_case(kind, case):
    for parts in (None, 5):
        questions.check_case(kind, case, partial(no_jvm.frame, parts=parts, rows=1))


@pytest.mark.unsanitized
@pytest.mark.filterwarnings("ignore:.*start and complete:desq.DesqWarning")
@pytest.mark.parametrize(
    "workload", questions.listed("question-workloads.toml", "workload"), ids=lambda w: w["name"]
)
def test_workload(workload):
    questions.check_workload(workload, partial(no_jvm.frame, parts=5, rows=500))


@pytest.mark.unsanitized
def test_a_workload_with_a_hierarchy():
    [workload] = (workload for workload in WORKLOADS if workload["name"] == "A2")
    local, question = (
        corpus(*source(workload)),
        {key: workload[key] for key in ("expression", "min_support")},
    )
    table = pa.table({"sequence": [list(map(str, sequence)) for sequence in local]})
    hierarchy = [SHARED / "data" / name for name in workload["hierarchy"]]
    found = desq.spark.mine(no_jvm.frame(table, rows=10_000), **question, hierarchy=hierarchy)
    expected = [(tuple(map(str, items)), n) for items, n in desq.mine(local, **question)]
    assert len(expected) == workload["patterns"]
    assert sorted(no_jvm.rows_of(found)) == sorted(expected)
