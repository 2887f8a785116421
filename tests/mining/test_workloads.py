"""Real corpora, against digests of what the paper's original implementation finds."""

import pytest
from support import needs_shared
from workloads import WORKLOADS, check_digest, corpus, source

import desq


@needs_shared
@pytest.mark.unsanitized
@pytest.mark.parametrize("workload", sorted(WORKLOADS, key=source), ids=lambda w: w["name"])
def test_workload_gives_its_digest(workload):
    def rows():
        expression, least = workload["expression"], workload["min_support"]
        found = desq.mine(corpus(*source(workload)), expression, min_support=least)
        return [(support, *items) for items, support in found]

    check_digest(rows, workload["patterns"], workload["digest"])
