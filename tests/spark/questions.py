"""Asks the questions of ../shared on Spark, and checks the answers that are written there."""

from fractions import Fraction
from functools import cache

import no_jvm
import numpy as np
import pyarrow as pa
import pytest
from support import SHARED, read_toml
from workloads import question_corpus

import desq.spark
from desq._corpus import view_of


def listed(file, table):
    """Without ../shared, a single entry stands for all, so that a test is seen to be skipped."""
    entries = read_toml(SHARED / file)[table] if (SHARED / file).exists() else [{"name": "all"}]
    return [entry for entry in entries if entry.get("job") != "contrast"]


def table_of_case(case):
    rows = [[event.partition("@") for event in row.split()] for row in case["sequences"]]
    columns = {"sequence": [[items.split("+") for items, _, _ in row] for row in rows]}
    if "@" in case["sequences"][0]:
        columns["times"] = [[int(at) for *_, at in row] for row in rows]
    if "weights" in case:
        columns["weight"] = case["weights"]
    for name, texts in case.get("columns", {}).items():
        columns[name] = [[None if v == "-" else v for v in row.split()] for row in texts]
    return pa.table(columns)


def columns_in(table):
    return {f"{name}_col": name for name in ("weight", "times") if name in table.column_names}


def check_case(kind, case, frame_of):
    table = table_of_case(case)
    df, options = frame_of(table), case.get("options", {}) | columns_in(table)
    if kind == "case":
        edges = [tuple(edge.split()) for edge in case.get("hierarchy", [])] or None
        found = desq.spark.mine(df, case["expression"], min_support=1, hierarchy=edges, **options)
        expected = [(tuple(text.split()), n) for text, n in case["patterns"].items()]
        assert sorted(no_jvm.rows_of(found)) == sorted(expected)
    elif kind == "funnel":
        assert no_jvm.rows_of(desq.spark.funnel(df, case["steps"], **options)) == [
            (step, support, *(float(Fraction(n)) if n else None for n in numbers), group or None)
            for step, support, *numbers, group in case["rows"]
        ]
    else:
        found = desq.spark.rules(df, case["antecedent"], case["consequent"], top_k=99, **options)
        assert no_jvm.rows_of(found) == [
            ((x,), (y,), support, *(pytest.approx(float(Fraction(n))) for n in numbers))
            for x, y, support, *numbers in case["rules"]
        ]


@cache
def table_of_data(name):
    """A row for each sequence, as `desq.spark.sequences` makes them."""
    view = view_of(question_corpus(name))
    flat = {"sequence": pa.array(list(view.dictionary.names)).take(view.items)}
    if view.times is not None:
        nanoseconds = view.times.ticks * 10 ** (9 - view.times.decimals)
        flat["times"] = pa.array(nanoseconds // 1000, pa.timestamp("us", "UTC"))
    for column in map(view.column, view.columns):
        values = pa.array([column.value(code) for code in range(column.code_count)])
        flat[column.name] = values.take(column.codes)
    offsets = view.offsets.astype(np.int32)
    return pa.table({key: pa.ListArray.from_arrays(offsets, flat[key]) for key in flat})


def check_workload(workload, frame_of):
    table, job = table_of_data(workload["data"]), workload["job"]
    # Only `top_k` gives patterns and rules an order.
    options = {} if job == "funnel" else {"top_k": 2 * workload["results"]}
    options |= workload["options"] | columns_in(table)
    rows = no_jvm.rows_of(
        getattr(desq.spark, job)(frame_of(table), *workload["arguments"], **options)
    )
    supports = [row[2 if job == "rules" else 1] for row in rows]
    assert (len(rows), sum(supports)) == (workload["results"], workload["total"])
    assert [_as_listed(job, row) for row in rows[: len(workload["first"])]] == workload["first"]


def _as_listed(job, row):
    if job != "funnel":
        return [" ".join(field) if isinstance(field, tuple) else field for field in row[:3]]
    step, support, _, median, _, group = row
    return [step, support, "" if median is None else round(median.total_seconds()), group or ""]
