"""Funnels on real process logs, against the answers of another program."""

from functools import cache

import pytest
from support import SHARED, needs_shared, read_toml

import desq

LISTING = SHARED / "question-workloads.toml"
WORKLOADS = read_toml(LISTING)["workload"] if LISTING.exists() else [{"name": "F", "job": "funnel"}]
READING = {
    "process/bpic2012.xes.gz": {"item": "concept:name", "columns": ["AMOUNT_REQ"]},
    "process/receipt.csv.gz": {
        "sequence": "case:concept:name",
        "order": "time:timestamp",
        "item": "concept:name",
        "columns": ["case:channel"],
    },
}


@cache
def corpus(data):
    return desq.read(SHARED / "data" / data, **READING[data])


@needs_shared
@pytest.mark.unsanitized
@pytest.mark.parametrize(
    "workload", [w for w in WORKLOADS if w["job"] == "funnel"], ids=lambda w: w["name"]
)
def test_workload(workload):
    found = desq.funnel(corpus(workload["data"]), *workload["arguments"], **workload["options"])
    assert len(found) == workload["results"]
    assert sum(row.support for row in found) == workload["total"]
    assert workload["first"] == [
        [step, support, "" if median is None else round(median.total_seconds()), group or ""]
        for step, support, _, median, _, group in found[: len(workload["first"])]
    ]
