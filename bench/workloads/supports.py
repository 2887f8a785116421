"""Finds the support of a drawn query, from the number of patterns that was drawn for it."""

from __future__ import annotations

from dataclasses import replace

import desq
from bench.corpora import Corpora
from bench.workloads import Workload


def with_support(workload: Workload, corpora: Corpora) -> Workload:
    """Raises the support until there are fewer patterns than the workload's `pattern_bound`."""
    if (bound := workload.pattern_bound) is None:
        return workload
    expression, least = workload.expression, workload.min_support
    if workload.job == "rules":  # each rule is a pattern of its parts in a row
        expression = " ".join([expression, workload.options["gap"], workload.options["consequent"]])

    def search() -> str:
        corpus = corpora.load(workload.source)
        top = desq.mine(corpus, expression, min_support=least, top_k=bound, progress=False)
        return str(top[-1].support + 1 if len(top) == bound else least)

    support = corpora.cached(workload.source, ("support", expression, least, bound), search)
    return replace(workload, min_support=int(support), pattern_bound=None)
