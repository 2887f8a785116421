"""Tables mean to desq what they mean to the library that wrote them."""

import datetime as dt
import io
import uuid

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import desq

pd = pytest.importorskip("pandas")
pl = pytest.importorskip("polars")
pytestmark = pytest.mark.filterwarnings("error::desq.DesqWarning")

COLUMNS = {"sequence": "u", "order": "t", "item": "p"}


def parquet(table, **options):
    saved = io.BytesIO()
    if isinstance(table, pl.DataFrame):
        table.write_parquet(saved, row_group_size=2)
    else:
        table = pa.Table.from_pandas(table) if isinstance(table, pd.DataFrame) else table
        pq.write_table(table, saved, row_group_size=2, **options)
    return io.BytesIO(saved.getvalue())


@pytest.mark.parametrize(
    "times",
    [
        pa.array([dt.datetime(9999, 12, 31), dt.datetime(2024, 1, 1)]),
        pa.array([2, 1], pa.timestamp("ns")),
    ],
)
def test_sparks_times(times):
    table = pa.table({"u": [1, 1], "t": times, "p": ["b", "a"]})
    file = parquet(table, use_deprecated_int96_timestamps=True, store_schema=False)
    assert desq.read(file, **COLUMNS)[0] == ("a", "b")


@pytest.mark.parametrize("suffix", ["parquet", "csv"])
def test_a_folder_as_spark_writes_it(tmp_path, suffix):
    for day, user, page in [(10, "a%2Fb", "y"), (2, "a%2Fb", "x"), (2, "c", "z")]:
        folder = tmp_path / f"t={day}" / f"u={user}"
        folder.mkdir(parents=True)
        content = (
            b"p\n" + page.encode() if suffix == "csv" else parquet(pa.table({"p": [page]})).read()
        )
        (folder / f"part-0.{suffix}").write_bytes(content)
        (folder / ".part-0.crc").write_bytes(b"\0")
    (tmp_path / "_SUCCESS").touch()
    corpus = desq.read(tmp_path, **COLUMNS)
    assert dict(zip(corpus.ids, corpus, strict=True)) == {"a/b": ("x", "y"), "c": ("z",)}
    (tmp_path / "_delta_log").mkdir()
    with pytest.raises(desq.DataError, match="deleted rows"):
        desq.read(tmp_path, **COLUMNS)


@pytest.mark.parametrize(
    "nothing",
    [pd.NA, pd.NaT, np.datetime64("NaT", "s"), np.float32("nan"), pa.scalar(None)],
    ids=repr,
)
def test_each_librarys_missing_value(nothing):
    for table in (
        {"u": [1, 1, 1], "p": ["a", 2, nothing]},
        {"u": [1, 1], "p": [dt.date(2024, 1, 1), nothing]},
        pd.DataFrame({"u": [1], "p": [["a", 2, nothing]]}),
    ):
        with pytest.raises(desq.DataError, match=r"no value|missing item"):
            desq.read(table, sequence="u", item="p")


@pytest.mark.parametrize("categories", [["low", "mid", "high"], ["9", "1", "5"]])
def test_ordered_categories_order_the_rows(categories):
    values = [categories[2], categories[0], categories[1]]
    columns = {"u": [1] * 3, "p": list("cab")}
    frame = pd.DataFrame(columns | {"t": pd.Categorical(values, categories, ordered=True)})
    enum = pl.DataFrame(columns | {"t": pl.Series(values, dtype=pl.Enum(categories))})
    mappings = [columns | {"t": column} for column in (frame["t"].array, enum["t"])]
    for table in (frame, enum, parquet(frame), parquet(enum), pa.table(frame), *mappings):
        assert desq.read(table, **COLUMNS)[0] == ("a", "b", "c")


def test_categories_that_rise_stay_times():
    frame = pd.DataFrame({"u": 1, "t": pd.Categorical([50, 7], ordered=True), "p": list("ba")})
    assert desq.read(frame, **COLUMNS).times[0] == (7, 50)


@pytest.mark.parametrize(
    ("values", "names"),
    [
        (pd.PeriodIndex(["2020-04", "2020-03"], freq="M"), ("2020-03", "2020-04")),
        (pd.PeriodIndex(["2021Q1", "2020Q4"], freq="Q"), ("2020Q4", "2021Q1")),
        (pd.IntervalIndex.from_tuples([(10, 20), (2, 10)]), ("(2, 10]", "(10, 20]")),
    ],
)
def test_periods_and_intervals(values, names):
    frame = pd.DataFrame({"u": 1, "t": values, "p": values})
    for table in (frame, frame.astype("category"), parquet(frame), pa.table(frame)):
        assert desq.read(table, **COLUMNS)[0] == names


def test_a_range_index_is_a_column():
    frame = pd.DataFrame({"p": [["a"], ["b"], ["c"]]}, pd.RangeIndex(5, 11, 2, name="u"))
    for table in (parquet(frame), pa.table(frame)):
        assert list(desq.read(table, sequence="u", item="p").ids) == ["5", "7", "9"]


def test_ids_of_other_types():
    ids = [uuid.UUID(int=1), uuid.UUID(int=2**128 - 1)]
    for column in (
        pa.array([id.bytes for id in ids], pa.binary(16)),
        pa.array([id.bytes for id in ids]),
        pl.Series(ids, dtype=pl.Object),
        pa.RunEndEncodedArray.from_arrays([1, 2], list(map(str, ids))),
    ):
        corpus = desq.read({"u": column, "p": ["a", "b"]}, sequence="u", item="p")
        assert list(corpus.ids) == list(map(str, ids))


def test_columns_of_lists():
    lists = [["a", "b"], [], ["b"]]
    expected = list(map(tuple, lists))
    overlapping = pa.ListViewArray.from_arrays([1, 0, 0], [2, 0, 1], ["b", "a", "b"])
    for column in (pa.array(lists), pa.chunked_array([lists]), overlapping, pl.Series(lists)):
        assert list(desq.Corpus(column)) == list(desq.read({"p": column}, item="p")) == expected
    assert desq.Corpus(pl.Series([[[1, 2], [3]]]))[0] == ((1, 2), (3,))


def test_steps_that_pandas_made_floats():
    frame = pd.DataFrame({"a": [1, 2], "b": [3, None], "c": [None, None]})
    assert list(desq.read(frame, item=frame.columns)) == [(1, 3), (2,)]


@pytest.mark.parametrize("layout", ["records", "columns", "index", "split", "table"])
def test_pandas_layouts_of_json(layout):
    frame = pd.DataFrame({"u": [1, 1], "t": [2, 1], "p": ["b", "a"]})
    assert desq.read(io.StringIO(frame.to_json(orient=layout)), **COLUMNS)[0] == ("a", "b")


def test_an_enum_as_polars_1_0_saved_it():
    order = pa.DictionaryArray.from_arrays([2, 0, 1], ["9", "1", "5"])
    field = pa.field("t", order.type, metadata={"POLARS.CATEGORICAL_TYPE": "ENUM"})
    table = pa.table({"u": [1] * 3, "p": list("cab")}).append_column(field, order)
    assert desq.read(table, **COLUMNS)[0] == ("a", "b", "c")


def test_the_parts_of_a_folder_escape_alike(tmp_path):
    parts = ['u,i\n1,"5\\" nail, long"\n', 'u,i\n1,"c:\\\\d, e"\n']
    for number, text in enumerate(parts):
        (tmp_path / f"part-{number}.csv").write_text(text)
    assert list(desq.read(tmp_path, sequence="u", item="i")) == [('5" nail, long', "c:\\d, e")]
    (tmp_path / "part-0.csv").rename(tmp_path / "part-2.csv")
    with pytest.warns(desq.DesqWarning, match="kept their double backslashes"):
        desq.read(tmp_path, sequence="u", item="i")
