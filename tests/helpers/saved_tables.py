"""Random events, the tables that may hold them, and the sequences that they define."""

import datetime as dt
import io

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import desq
from desq._corpus import view_of

COLUMNS = {"sequence": "user_id", "order": "when", "item": "page"}
HEADER = list(COLUMNS.values())
ITEMS = ["007", "7", "NA", "café", "a,b", "a;b", 'say "hi"', "two\nlines", "#x", "=1", 'a, "b']
START = dt.datetime(2024, 1, 11, 22, 0)


def contents(corpus):
    return [(view_of(corpus).sequence_id(index), items) for index, items in enumerate(corpus)]


def read_events(source, **options):
    return desq.read(source, format="table", **options)


def read_text(text, **options):
    return contents(read_events(io.StringIO(text), **(COLUMNS | options)))


def in_order(*values, **options):
    """The values as the reader sorts them, in one tuple for each visit."""
    rows = "".join(f"u;{value};{value}\n" for value in values)
    return [items for _, items in read_text("user_id;when;page\n" + rows, **options)]


def random_events(rng):
    events = [
        (rng.choice(["1", "01", "zoë"]), START + dt.timedelta(minutes=15 * n), rng.choice(ITEMS))
        for n in rng.choices(range(12), k=rng.randint(1, 25))
    ]
    return [*events, ("1", START + dt.timedelta(days=9), "last")]  # settles day-first


def by_definition(events, gap=None):
    sequences = []
    for user in dict.fromkeys(user for user, _, _ in events):
        previous = None
        for _, time, item in sorted((e for e in events if e[0] == user), key=lambda e: e[1]):
            if previous is None or (gap is not None and time - previous > gap):
                sequences.append((user, []))
            sequences[-1][1].append(item)
            previous = time
    return [(user, tuple(items)) for user, items in sequences]


def as_arrow(events):
    return pa.table(dict(zip(HEADER, map(list, zip(*events, strict=True)), strict=True)))


def workbook(**sheets):
    book = pytest.importorskip("openpyxl").Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
            for cell in sheet[sheet.max_row]:
                if cell.data_type == "f":
                    cell.data_type = "s"
    saved = io.BytesIO()
    book.save(saved)
    return io.BytesIO(saved.getvalue())


def parquet(table):
    saved = io.BytesIO()
    pq.write_table(table, saved, row_group_size=7, write_page_checksum=True)
    return io.BytesIO(saved.getvalue())


HOLDERS = {
    "arrow": as_arrow,
    "batches": lambda events: as_arrow(events).to_reader(3),
    "parquet": lambda events: parquet(as_arrow(events)),
    "xlsx": lambda events: workbook(notes=[["Read me"]], data=[["Title"], [], HEADER, *events]),
    "pandas": lambda events: pytest.importorskip("pandas").DataFrame(events, columns=HEADER),
    "categories": lambda events: HOLDERS["pandas"](events).astype("category"),
    "index": lambda events: HOLDERS["pandas"](events).set_index(["user_id", "when"]),
    "polars": lambda events: pytest.importorskip("polars").from_arrow(as_arrow(events)),
    "lazy": lambda events: HOLDERS["polars"](events).lazy(),
}
