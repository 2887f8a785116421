"""The real workloads of ../shared, and their corpora."""

from functools import lru_cache

from support import SHARED, read_toml

import desq

LISTING = SHARED / "workloads.toml"
WORKLOADS = read_toml(LISTING)["workload"] if LISTING.exists() else [{"name": "all"}]


def source(workload):
    return workload.get("sequences", ""), *workload.get("hierarchy", [])


@lru_cache(maxsize=1)
def corpus(sequences, *edge_files):
    hierarchy = [SHARED / "data" / name for name in edge_files]
    return desq.read(SHARED / "data" / sequences, hierarchy=hierarchy or None)
