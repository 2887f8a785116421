"""A workload's corpus as a table, and its question as a call."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pyarrow as pa

import desq
from bench.workloads import Source, Workload, retail
from desq._corpus import view_of


def read(source: Source) -> tuple[desq.Corpus, desq.Hierarchy]:
    path, hierarchy = Path(source.sequences), desq.Hierarchy(list(map(Path, source.hierarchy)))
    if path.name in retail.NAMES:
        corpus = retail.corpus(path.parent, path.name, None)
    else:
        corpus = desq.read(path, hierarchy=hierarchy, progress=False)
    if source.stride > 1:
        corpus = corpus[:: source.stride]
    if source.copies > 1:
        corpus = _shifted_copies(corpus, source.copies, hierarchy)
    return corpus, hierarchy


def ten_copies(workload: Workload) -> Workload:
    source = replace(workload.source, copies=10)
    return replace(workload, source=source, min_support=10 * workload.min_support, expected=None)


def _shifted_copies(corpus: desq.Corpus, copies: int, hierarchy: desq.Hierarchy) -> desq.Corpus:
    """Each copy has the sequences' ends one item further on, so that no two are equal."""
    view = view_of(corpus)
    items = np.concatenate([np.roll(view.items, shift) for shift in range(copies)])
    offsets = np.concatenate([[0], np.tile(np.diff(view.offsets), copies).cumsum()])
    names = list(view.dictionary.names)
    return desq.Corpus._from_codes(items, names, offsets, hierarchy=hierarchy, progress=False)


def table_of(corpus: desq.Corpus) -> Any:
    view = view_of(corpus)
    events = pa.array(list(view.dictionary.names)).take(view.items)
    if view.baskets is not None:
        events = pa.ListArray.from_arrays(view.baskets, events)
    columns = {"sequence": pa.ListArray.from_arrays(view.offsets, events)}
    if (times := view.times) is not None and times.are_dates:
        stamps = pa.array(times.ticks * 10 ** (6 - times.decimals), pa.timestamp("us", "UTC"))
        columns["times"] = pa.ListArray.from_arrays(view.offsets, stamps)
    return pa.table(columns)


def ask(module: ModuleType, data: Any, workload: Workload, **options: Any) -> Any:
    """`module` is `desq` or `desq.spark`."""
    job = getattr(module, workload.job)
    return job(
        data, workload.expression, min_support=workload.min_support, **workload.options, **options
    )
