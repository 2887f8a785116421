"""Funnels on real process logs, against the answers of another program."""

import pytest
from support import needs_shared
from workloads import listed, question_corpus

import desq


@needs_shared
@pytest.mark.unsanitized
@listed("question-workloads.toml", "workload", lambda entry: entry["job"] == "funnel")
def test_workload(case):
    found = desq.funnel(question_corpus(case["data"]), *case["arguments"], **case["options"])
    assert len(found) == case["results"]
    assert sum(row.support for row in found) == case["total"]
    assert case["first"] == [
        [step, support, "" if median is None else round(median.total_seconds()), group or ""]
        for step, support, _, median, _, group in found[: len(case["first"])]
    ]
