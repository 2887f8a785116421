"""The corpora of baskets that are made from the retail export, a sequence for each household."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import desq

NAMES = ("products", "categories", "products by day", "categories by day")


def files(data: Path) -> list[Path]:
    return [data / "retail" / "events.csv.gz", data / "retail" / "products.csv.gz"]


def corpus(data: Path, name: str, hierarchy: Sequence[Path] | None) -> desq.Corpus:
    """An event is what was bought at one time, or on one day.

    With a hierarchy, a product is named as the retail hierarchy names it: `p:` and its id.
    """
    import pyarrow.compute as pc
    from pyarrow import csv

    if missing := [file for file in files(data) if not file.exists()]:
        raise desq.DataError(f"the corpus {name!r} is made from {missing[0]}, which is missing")
    options = csv.ConvertOptions(strings_can_be_null=True, null_values=[""])
    events, products = (csv.read_csv(file, convert_options=options) for file in files(data))
    items, times = events["product_id"], events["transaction_timestamp"]
    if name.startswith("categories"):
        items = products["product_category"].take(pc.index_in(items, products["product_id"]))
    elif hierarchy:
        items = pc.binary_join_element_wise("p", items.cast("string"), ":")
    if name.endswith("by day"):
        times = pc.floor_temporal(times, unit="day")
    table = events.select(["household_id"]).append_column("time", times)
    return desq.read(
        table.append_column("item", items).drop_null(),
        sequence="household_id",
        order="time",
        item="item",
        baskets=True,
        hierarchy=hierarchy,
        progress=False,
    )
