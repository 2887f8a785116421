"""The real workloads of ../shared, and their corpora."""

import hashlib
import os
from collections import defaultdict
from functools import cache, lru_cache

import pyarrow as pa
import pytest
from pyarrow import compute, csv
from support import SHARED, read_toml

import desq
from desq._mining import explain, tuning
from desq._mining.strategies import STRATEGIES

LISTING = SHARED / "workloads.toml"
WORKLOADS = read_toml(LISTING)["workload"] if LISTING.exists() else [{"name": "all"}]
EVENT_LISTING = SHARED / "event-workloads.toml"
EVENT_WORKLOADS = (
    read_toml(EVENT_LISTING)["workload"] if EVENT_LISTING.exists() else [{"name": "all"}]
)
NEWS_SENTENCES = 15_956  # the rest of the text is addresses
_TABLES_OF_LABELS = {"item": "items", "item_separator": " ", "label": "label"}
_PROCESS_LOGS = {
    "process/bpic2012.xes.gz": {
        "item": "concept:name",
        "columns": ["org:resource", "lifecycle:transition", "AMOUNT_REQ"],
    },
    "process/receipt.csv.gz": {
        "sequence": "case:concept:name",
        "order": "time:timestamp",
        "item": "concept:name",
        "columns": ["case:channel"],
    },
}


def listed(file, table, is_wanted=lambda entry: True):
    """Gives a test each `case` of a file. Without ../shared, it has one that it can skip."""
    cases = [{"name": "all"}]
    if (SHARED / file).exists():
        cases = list(filter(is_wanted, read_toml(SHARED / file)[table]))
    return pytest.mark.parametrize("case", cases, ids=lambda case: case["name"])


@cache
def question_corpus(data):
    """A corpus of question-workloads.toml."""
    options = _TABLES_OF_LABELS if data.startswith("labelled") else _PROCESS_LOGS.get(data, {})
    return desq.read(SHARED / "data" / data, **options)


def check_digest(find_rows, count, digest):
    """With DESQ_EVERY_STRATEGY=1, it repeats the search without the strategies used so far."""
    without = set()
    while True:
        with tuning.override(without=without), explain.recording() as explanation:
            lines = sorted("\t".join(map(str, row)).encode() for row in find_rows())
        assert len(lines) == count, explanation
        assert hashlib.sha256(b"\n".join(lines) + b"\n").hexdigest() == digest, explanation
        used = {name for name in STRATEGIES if f"{name}:" in str(explanation)} - {"general search"}
        if not (used and os.environ.get("DESQ_EVERY_STRATEGY") == "1"):
            return
        without = without | used


def source(workload):
    return workload.get("sequences", ""), *workload.get("hierarchy", [])


@lru_cache(maxsize=1)
def corpus(sequences, *edge_files):
    hierarchy = [SHARED / "data" / name for name in edge_files]
    return desq.read(SHARED / "data" / sequences, hierarchy=hierarchy or None)


@lru_cache(maxsize=1)
def event_corpus(data, is_labelled=False):
    """`data` is a file, or "products" or "categories", perhaps with " by day"."""
    if "/" not in data:
        return _purchases(data.startswith("categories"), data.endswith("by day"))
    found = corpus(data)
    if is_labelled:
        labels = ["news"] * NEWS_SENTENCES + ["address"] * (len(found) - NEWS_SENTENCES)
        return desq.Corpus(found, labels=labels)
    return found


@cache
def _retail_table(name, *columns):
    types = dict.fromkeys(columns, pa.string())
    options = csv.ConvertOptions(include_columns=columns, column_types=types)
    return csv.read_csv(SHARED / "data" / "retail" / name, convert_options=options).columns


def _purchases(as_categories, by_day):
    """Grouped here, so that the digests do not depend on desq's reading of tables."""
    households, times, items = _retail_table(
        "events.csv.gz", "household_id", "transaction_timestamp", "product_id"
    )
    if as_categories:
        products, categories = _retail_table("products.csv.gz", "product_id", "product_category")
        items = categories.take(compute.index_in(items, products))
    if by_day:
        times = compute.utf8_slice_codeunits(times, 0, 10)
    events = pa.table({"who": households, "time": times.cast(pa.timestamp("s")), "item": items})
    named = events.filter(compute.field("item") != "")
    baskets = named.group_by(["who", "time"]).aggregate([("item", "list")]).sort_by("time")
    rows = defaultdict(list)
    for who, time, basket in zip(*baskets.to_pydict().values(), strict=True):
        rows[who].append((time, basket))
    return desq.Corpus(
        [[basket for _, basket in row] for row in rows.values()],
        times=[[time for time, _ in row] for row in rows.values()],
    )
