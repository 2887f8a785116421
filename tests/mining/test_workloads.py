"""Real corpora, against digests of what the paper's original implementation finds."""

import hashlib

import pytest
from support import needs_shared
from workloads import WORKLOADS, corpus, source

import desq


@needs_shared
@pytest.mark.parametrize("workload", sorted(WORKLOADS, key=source), ids=lambda w: w["name"])
def test_workload_gives_its_digest(workload):
    patterns = desq.mine(
        corpus(*source(workload)), workload["expression"], min_support=workload["min_support"]
    )
    lines = sorted("\t".join(map(str, (support, *items))).encode() for items, support in patterns)
    assert len(lines) == workload["patterns"]
    assert hashlib.sha256(b"\n".join(lines) + b"\n").hexdigest() == workload["digest"]
