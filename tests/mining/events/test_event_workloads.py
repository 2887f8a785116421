"""Real corpora with baskets, times and labels, against the digests of another miner's answers."""

import pytest
from support import needs_shared
from workloads import EVENT_WORKLOADS, check_digest, event_corpus

import desq


def elements(items):
    return [" & ".join(sorted(map(str, e))) if isinstance(e, tuple) else str(e) for e in items]


def rows_of(workload):
    job, options = workload.get("job", "mine"), workload.get("options", {})
    corpus = event_corpus(workload["data"], is_labelled=job == "contrast")
    if job == "contrast":
        found = desq.contrast(corpus, workload["expression"], **options)
        return [(row.support, row.other_support, *elements(row.items)) for row in found]
    options = options | {"min_support": workload["min_support"]}
    if job == "rules":
        found = desq.rules(corpus, workload["antecedent"], workload["consequent"], **options)
        return [(r.support, *elements(r.antecedent), "=>", *elements(r.consequent)) for r in found]
    found = desq.mine(corpus, workload["expression"], **options)
    return [(support, *elements(items)) for items, support in found]


@needs_shared
@pytest.mark.unsanitized
@pytest.mark.parametrize(
    "workload", sorted(EVENT_WORKLOADS, key=lambda w: w.get("data", "")), ids=lambda w: w["name"]
)
def test_event_workload_gives_its_digest(workload):
    check_digest(lambda: rows_of(workload), workload["results"], workload["digest"])
