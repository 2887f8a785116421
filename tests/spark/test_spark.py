"""What only a JVM can show. A Spark job takes long, so each test makes the most of few of them.

They are in one file, since each file that runs in parallel would start a JVM of its own.
"""

import datetime
import random
from contextlib import contextmanager
from fractions import Fraction

import pyarrow as pa
import pytest
from no_jvm import rows_of
from support import ROOT

import desq
import desq.spark
from desq._kernels.corpus import NameTable
from desq.spark import _copy
from desq.spark._cluster import count_cores
from desq.spark._columns import select_sequences
from desq.spark._kept import Use
from desq.spark._stream import partition_keys


@contextmanager
def parts(spark, count):
    spark.conf.set("spark.desq.parts", count)
    try:
        yield
    finally:
        spark.conf.unset("spark.desq.parts")


def frame(spark, sequences, kind=None):
    column = pa.array(sequences, pa.list_(kind or pa.string()))
    return spark.createDataFrame(pa.table({"sequence": column})).coalesce(1)


def listed(result):
    assert result.columns == ["items", "support"]
    return sorted((tuple(items), support) for items, support in result.collect())


def test_the_same_questions_over_spark_connect(remote, monkeypatch):
    monkeypatch.setattr("desq.spark._source._ITEMS_PER_COUNT", 0.001)  # no job is needed to plan
    rng, start = random.Random(0), datetime.datetime(2024, 1, 1)
    rows = [(rng.randrange(9), rng.randrange(6), rng.choice("abcd")) for _ in range(90)]
    events = pa.table(
        {
            "user": [user for user, _, _ in rows],
            "when": [start + datetime.timedelta(hours=hours) for _, hours, _ in rows],
            "item": [item for _, _, item in rows],
            "shop": [["p", "q", None][user * hours % 3] for user, hours, _ in rows],
        }
    )
    columns = {"sequence": "user", "order": "when", "item": "item", "baskets": True}
    local = desq.read(events, **columns, columns=["shop"])
    grouped = desq.spark.sequences(
        remote.createDataFrame(events), **columns, columns=["shop"], times=True
    )
    df = remote.createDataFrame(grouped.toArrow(), grouped.schema).coalesce(2)
    assert type(df).__module__ == "pyspark.sql.connect.dataframe"
    assert count_cores(remote) == 2

    question = {"consequent": "(. & .)", "gap": ";{1h,2h}", "min_support": 3, "top_k": 5}
    question["antecedent"] = "(.{shop != q, when < 2024-01-01T04:00Z})"
    local_question = question | {"antecedent": question["antecedent"].replace("Z", "")}
    found = desq.spark.rules(df, **question, times_col="times")
    assert found.columns == list(desq.Rule._fields)
    assert rows_of(found) == list(desq.rules(local, **local_question)) != []

    found = desq.spark.funnel(df, ["a", "b"], within="3h", by="shop", times_col="times")
    assert found.columns == list(desq.Step._fields)
    assert rows_of(found) == desq.funnel(local, ["a", "b"], within="3h", by="shop")


def test_weights_times_and_values_of_each_type(spark):
    days = "2024-01-01", "2024-01-03"
    times = dict.fromkeys(["timestamp", "timestamp_ntz", "date"], days)
    times |= dict.fromkeys(["decimal(9, 2)", "float"], ("0.1", "0.4"))
    times["interval day to second"] = "1 00:00:00", "3 00:00:00"
    values = times | {"boolean": ("false", "true"), "byte": (1, 2), "string": (1, 2)}
    arrays = [f"cast(array{pair} as array<{kind}>) `{kind}`" for kind, pair in values.items()]
    df = spark.sql(f"select array('a', 'b') s, 7 n, array(null, null) void, {', '.join(arrays)}")
    uses = dict.fromkeys([*values, "void", "n"], Use())
    rows, reader, _ = select_sequences(df, "s", "n", None, uses)
    table = rows.toArrow()
    [chunk] = reader.chunks(table.to_batches(), NameTable())
    for kept, column in zip(reader.kept, chunk.columns, strict=True):
        distinct = kept.from_witnesses(kept.witnesses(column)).to_pylist()
        assert distinct == sorted(set(column.drop_null().to_pylist())), kept
        assert len(distinct) == {"void": 0, "n": 1}.get(kept.name, 2)
    for number, kind in enumerate(times):
        _, reader, _ = select_sequences(df, "s", "n", kind, {})
        batches = table.append_column("times", table[f"kept_{number}"]).to_batches()
        [chunk] = reader.chunks(batches, NameTable())
        column = reader.times.settled(list(reader.times.facts(chunk.times, chunk.offsets)))
        first, last = column.ticks(chunk.times)
        wait = 2 * 86_400 if column.scale.are_dates else Fraction("0.3")
        assert (last - first, chunk.weights) == (wait * column.scale.per_unit, [7]), kind


def test_the_rows_are_read_once_and_only_the_last_copy_is_kept(spark, remote, tmp_path):
    def noting(batches):
        (tmp_path / str(len(list(tmp_path.iterdir())))).touch()
        yield from batches

    def kept():
        return len(spark.sparkContext._jsc.getPersistentRDDs())

    df = frame(remote, [[-1, 2**40]], pa.int64()).mapInArrow(noting, "sequence array<long>")
    first = desq.spark.mine(df.toDF("a.b"), "(. .)", min_support=1, sequence_col="A.b")
    assert listed(first) == [((-1, 2**40), 1)]
    assert len(list(tmp_path.iterdir())) == 1
    before = kept()
    assert listed(desq.spark.mine(frame(remote, [["a"]]).limit(0), "(.)", min_support=2)) == []
    assert kept() <= before
    assert listed(first) == [((-1, 2**40), 1)]
    assert len(list(tmp_path.iterdir())) == 2


def test_a_table_that_is_written_to_before_the_action_is_an_error(spark, tmp_path):
    from pyspark.errors import PythonException

    (tmp_path / "rows").write_text("a b\n")
    spark.sql(f"create table growing (value string) using text location '{tmp_path}'")
    df = spark.table("growing").selectExpr("split(value, ' ') sequence")
    steady = desq.spark.mine(df.localCheckpoint(), "(. .)", min_support=1)
    found = desq.spark.mine(df, "(. .)", min_support=1)
    spark.sql("insert into growing values ('b a')")
    with pytest.raises(PythonException, match=r"rows have changed.*call desq\.spark again"):
        found.collect()
    assert listed(steady) == [(("a", "b"), 1)]


def test_a_view_whose_name_is_reused_over_spark_connect_is_an_error(remote):
    from pyspark.errors import PythonException

    def show(rows):
        view = f"select * from values {rows} as rows(sequence, time)"
        remote.sql(f"create or replace temporary view reused as {view}")

    show("(array('a', 'b'), 1)")
    found = desq.spark.mine(remote.table("reused"), "(. .)", min_support=1)
    columns = {"sequence": "time", "order": "time", "item": "sequence", "baskets": True}
    grouped = desq.spark.sequences(remote.table("reused"), **columns)
    show("(array('b', 'a'), int(null))")
    with pytest.raises(PythonException, match="rows have changed"):
        found.collect()
    with pytest.raises(Exception, match="events have changed"):
        grouped.collect()


def test_an_executor_with_another_version_is_named(spark, monkeypatch):
    from pyspark.errors import PythonException

    monkeypatch.setattr("desq.spark._stream.__version__", "99.0")
    message = f"executor has desq {desq.__version__}, .* the driver has desq 99.0: install"
    with pytest.raises(PythonException, match=message):
        desq.spark.mine(frame(spark, [["a"]]), "(.)", min_support=1)


def test_a_copy_is_cached_even_if_the_last_one_cannot_be_dropped(remote):
    from pyspark.errors import AnalysisException

    remote.sql("create temporary view dropped as select 1 n")
    last = _copy.keep(remote.table("dropped"))
    remote.catalog.dropTempView("dropped")
    with pytest.raises(AnalysisException):
        last.unpersist()
    assert _copy.keep(remote.range(1)).storageLevel.useDisk


def test_a_task_that_runs_twice_changes_nothing(spark, monkeypatch, tmp_path):
    sequences = [[1, 2, 3, 1, 2], [2, 3, 1], [3, 1, 2], [1, 2, 3]] * 2
    df, hierarchy = frame(spark, sequences, pa.int16()), {1: "odd", "3": "odd"}
    original = type(df).mapInArrow

    def map_in_arrow(self, task, schema):
        mark = tmp_path / schema.split()[0]

        def fail_once(batches):
            yield from task(batches)
            try:
                mark.mkdir()
            except FileExistsError:
                return
            raise RuntimeError("failing on purpose")

        return original(self, fail_once, schema)

    monkeypatch.setattr(type(df), "mapInArrow", map_in_arrow)
    with parts(spark, 3):
        found = listed(desq.spark.mine(df, "(.^ 2)", min_support=2, hierarchy=hierarchy))
    # Beside ancestors that have names, the integers become text.
    assert found == [(("1", "2"), 6), (("odd", "2"), 6)]
    assert len(list(tmp_path.iterdir())) == 4  # counting, sending, planning and mining


def test_the_documented_examples(spark):
    from docs import test_docs  # it reads the docs, which an installed wheel's tests lack

    test_docs.test_examples(ROOT / "docs" / "spark.md")


def test_each_part_gets_a_partition_of_its_own(spark):
    keys = spark.createDataFrame(pa.table({"key": partition_keys(37)}))
    partitions = keys.selectExpr("pmod(hash(key), 37)").collect()
    assert [partition for (partition,) in partitions] == list(range(37))


@pytest.mark.parametrize(
    ("rows", "options", "error", "message"),
    [
        (
            f"(array('a'), {2**62}), (array('a'), {2**62})",
            {"weight_col": "n"},
            desq.DataError,
            "add up",
        ),
        ("(array('a'), 0.5)", {"weight_col": "n"}, desq.DataError, "'n' is of type decimal"),
        ("('a b', 1)", {}, desq.DataError, "of type string, but a sequence is an array"),
        ("(array(array(array(1))), 1)", {}, desq.DataError, "an item is one string or integer"),
        ("(array('a'), 1)", {"times_col": "n"}, desq.DataError, "but times are an array"),
        ("(array('a'), 1)", {"min_support": None}, desq.ArgumentError, "or top_k"),
        ("(array('a'), 1)", {"sequence_col": "s"}, desq.ArgumentError, "are 'sequence', 'n'"),
        ("(array('a'), 1)", {"min_support": 0}, desq.ArgumentError, "min_support must be"),
        ("(array('a'), 1)", {"expression": "(a"}, desq.ExpressionError, r"\^"),
        (
            "(array('a'), map())",
            {"expression": "(.) ;same n"},
            desq.DataError,
            "a kept column holds",
        ),
        ("(array('a'), 1)", {"expression": "(.) ;same m"}, desq.ExpressionError, "it has 'n'"),
    ],
)
def test_bad_input_is_an_error_on_the_driver(spark, rows, options, error, message):
    df = spark.sql(f"select * from values {rows} as rows(sequence, n)")
    with pytest.raises(error, match=message):
        desq.spark.mine(df, **{"expression": "(.)", "min_support": 1} | options)


def test_bad_frames_and_settings(spark):
    with pytest.raises(desq.ArgumentError, match=r"not a list; .* use desq\.mine"):
        desq.spark.mine([["a"]], "(.)", min_support=1)
    with parts(spark, "many"), pytest.raises(desq.ArgumentError, match="not 'many'"):
        desq.spark.mine(frame(spark, [["a"]]), "(.)", min_support=1)


def test_events_become_sequences(spark):
    rows = "('u', 1, 10, 1.0, 'd', 'x'), ('v', 1, 1, 1.0, 'e', ''), ('u', 1, 2, 9.0, 'c', null), "
    rows += "('u', 2, 1, 1.0, 'a', 'y'), ('u', 1, 2, 10.0, 'b', 'z'), ('u', 1, 2, 10.0, 'a', 'w')"
    events = spark.sql(f"select * from values {rows} as t(user, shop, day, line, sequence, `a.b`)")
    names = {"sequence": ["user", "shop"], "order": ["day", "line"], "item": "sequence"}
    df = desq.spark.sequences(events, **names, times=True, columns="a.b")
    assert df.columns == ["id", "sequence", "times", "a.b"]
    assert sorted(rows_of(df)) == [
        (("u", 1), ("c", "a", "b", "d"), (2, 2, 2, 10), (None, "w", "z", "x")),
        (("u", 2), ("a",), (1,), ("y",)),
        (("v", 1), ("e",), (1,), (None,)),
    ]
    for options, message in [
        ({"baskets": 1}, "baskets must be True, False or the name"),
        ({"columns": ["day", "Day"]}, "names a column twice"),
        ({"columns": ["sequence"]}, "rename it first"),
        ({"columns": ["price"]}, "columns='price' names no column"),
    ]:
        with pytest.raises(desq.ArgumentError, match=message):
            desq.spark.sequences(events, **names, **options)


def test_events_become_baskets(spark):
    rows = "(2, 'r', 'b', 1), (1, 'r', 'c', null), (2, 'q', 'a', 1), (2, 'r', 'b', 1), "
    rows += "(1, 's', 'a', 5)"
    events = spark.sql(
        f"select 0 user, *, array(item, 'z') items from values {rows} as t(at, bill, item, n)"
    )
    names = {"sequence": "user", "order": "at", "item": "items", "baskets": "bill"}
    df = desq.spark.sequences(events, **names, times=True)
    assert rows_of(df) == [(0, (("b", "c", "z"), ("a", "z"), ("a", "z")), (1, 1, 2))]
    with pytest.raises(desq.DataError, match="two values in column 'n': '1' and none, in the seq"):
        desq.spark.sequences(events, **names, columns=["bill", "n"])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("(1, 1, 'a'), (null, 2, 'b')", "'user' has no value in 1 of"),
        ("(1, double('nan'), 'a')", "'time' has no value"),
        ("(1, '10', 'a')", "an order is a number or a time"),
        ("(1, 1, array('a', null))", "an empty basket or a null item in 1 of"),
        ("(1, 1, 0.5)", "an item is a string or an integer"),
    ],
)
def test_bad_events(spark, rows, message):
    events = spark.sql(f"select * from values {rows} as rows(user, time, item)")
    with pytest.raises(desq.DataError, match=message):
        desq.spark.sequences(events, sequence="user", order="time", item="item", baskets=True)
