"""The real workloads of ../shared, and their corpora."""

import csv
import gzip
from collections import defaultdict
from datetime import datetime
from functools import lru_cache
from operator import itemgetter

from support import SHARED, read_toml

import desq

LISTING = SHARED / "workloads.toml"
WORKLOADS = read_toml(LISTING)["workload"] if LISTING.exists() else [{"name": "all"}]
EVENT_LISTING = SHARED / "event-workloads.toml"
EVENT_WORKLOADS = (
    read_toml(EVENT_LISTING)["workload"] if EVENT_LISTING.exists() else [{"name": "all"}]
)
NEWS_SENTENCES = 15_956  # the rest of the text is addresses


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


def _retail_table(name, *columns):
    with gzip.open(SHARED / "data" / "retail" / name, "rt", encoding="utf-8", newline="") as file:
        rows = csv.reader(file)
        return list(map(itemgetter(*map(next(rows).index, columns)), rows))


def _purchases(as_categories, by_day):
    """Grouped here, so that the digests do not depend on desq's reading of tables."""
    events = _retail_table("events.csv.gz", "household_id", "transaction_timestamp", "product_id")
    categories = dict(_retail_table("products.csv.gz", "product_id", "product_category"))
    households = defaultdict(lambda: defaultdict(list))
    for household, time, product in events:
        if item := categories.get(product) if as_categories else product:
            households[household][time[:10] if by_day else time].append(item)
    rows = [sorted(baskets.items()) for baskets in households.values()]
    return desq.Corpus(
        [[basket for _, basket in row] for row in rows],
        times=[[datetime.fromisoformat(time) for time, _ in row] for row in rows],
    )
