"""Real corpora, against digests of what the paper's original implementation finds."""

import hashlib
from functools import lru_cache

import pytest
from support import SHARED, needs_shared, read_toml

import desq

LISTING = SHARED / "workloads.toml"
WORKLOADS = read_toml(LISTING)["workload"] if LISTING.exists() else [{"name": "all"}]


def source(workload):
    return workload.get("sequences", ""), *workload.get("hierarchy", [])


@lru_cache(maxsize=1)
def corpus(sequences, *edge_files):
    hierarchy = [SHARED / "data" / name for name in edge_files]
    return desq.read(SHARED / "data" / sequences, hierarchy=hierarchy or None)


@needs_shared
@pytest.mark.parametrize("workload", sorted(WORKLOADS, key=source), ids=lambda w: w["name"])
def test_workload_gives_its_digest(workload):
    patterns = desq.mine(
        corpus(*source(workload)), workload["expression"], min_support=workload["min_support"]
    )
    lines = sorted("\t".join(map(str, (support, *items))).encode() for items, support in patterns)
    assert len(lines) == workload["patterns"]
    assert hashlib.sha256(b"\n".join(lines) + b"\n").hexdigest() == workload["digest"]
