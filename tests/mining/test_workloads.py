"""Real corpora, against digests of what the paper's original implementation finds."""

import pytest
from support import needs_shared
from workloads import WORKLOADS, check_digest, corpus, source

import desq

QUICK_UNDER_SANITIZERS = {"N2", "N3", "A2", "A4"}


def as_parameter(workload):
    marks = [] if workload["name"] in QUICK_UNDER_SANITIZERS else [pytest.mark.unsanitized]
    return pytest.param(workload, id=workload["name"], marks=marks)


@needs_shared
@pytest.mark.parametrize("workload", [as_parameter(w) for w in sorted(WORKLOADS, key=source)])
def test_workload_gives_its_digest(workload):
    def rows():
        expression, least = workload["expression"], workload["min_support"]
        found = desq.mine(corpus(*source(workload)), expression, min_support=least)
        return [(support, *items) for items, support in found]

    check_digest(rows, workload["patterns"], workload["digest"])
