"""desq.spark in one JVM, which also serves Spark Connect. The many random cases need none."""

import datetime
import os
import random
import shutil
import signal
import socket
import sys
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import pyarrow as pa
import pytest
from support import ROOT, SHARED, needs_shared, run_python
from workloads import WORKLOADS, corpus, source

import desq
import desq.spark
from desq._kernels.corpus.names import NameTable
from desq.spark import _copy
from desq.spark._cluster import count_cores
from desq.spark._columns import select_sequences
from desq.spark._stream import partition_keys

# On so few rows, Spark spends its time loading and compiling code. These settings do less of that.
QUICK_START = {
    "spark.driver.extraJavaOptions": (
        "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xms512m -XX:MetaspaceSize=256m "
        "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
    ),
    "spark.sql.codegen.wholeStage": False,
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.artifact.isolation.enabled": False,
    "spark.python.sql.dataFrameDebugging.enabled": False,
    "spark.python.daemon.module": "preloaded_daemon",
    "spark.ui.showConsoleProgress": False,
}


@pytest.fixture(scope="module")
def port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@pytest.fixture(scope="module")
def spark(port, tmp_path_factory):
    sql = pytest.importorskip("pyspark.sql", reason="needs pyspark: pip install '.[spark]'")
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        pytest.skip("Spark needs Java 17 or later")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        paths = Path(desq.__file__).parent.parent, Path(__file__).parent
        patch.setenv("PYTHONPATH", os.pathsep.join(map(str, paths)))
        builder = (
            sql.SparkSession.builder.master("local[2,2]")  # a task may fail once
            .config("spark.driver.host", "127.0.0.1")
            .config(map=QUICK_START)
            .config("spark.sql.shuffle.partitions", 2)
            .config("spark.plugins", "org.apache.spark.sql.connect.SparkConnectPlugin")
            .config("spark.connect.grpc.binding.address", "127.0.0.1")
            .config("spark.connect.grpc.binding.port", port)
            .config("spark.sql.warehouse.dir", tmp_path_factory.mktemp("warehouse").as_uri())
            .config("spark.ui.enabled", False)
            .config("spark.log.level", "OFF")
        )
        on_ctrl_c = signal.getsignal(signal.SIGINT)
        with builder.getOrCreate() as session:
            signal.signal(signal.SIGINT, on_ctrl_c)  # Spark's own handler would outlive the session
            yield session


@pytest.fixture
def remote(spark, port, monkeypatch):
    pytest.importorskip("grpc", reason="needs Spark Connect: pip install 'pyspark[connect]'")
    from pyspark.sql.connect.session import SparkSession

    monkeypatch.setenv("SPARK_CONNECT_MODE_ENABLED", "1")  # as the builder would
    session = SparkSession(f"sc://127.0.0.1:{port}")
    yield session
    session.client.close()


@contextmanager
def parts(spark, count):
    spark.conf.set("spark.desq.parts", count)
    try:
        yield
    finally:
        spark.conf.unset("spark.desq.parts")


def frame(spark, sequences, kind=None, **columns):
    column = pa.array(sequences, pa.list_(kind or pa.string()))
    return spark.createDataFrame(pa.table({"sequence": column, **columns}))


def listed(result):
    assert result.columns == ["items", "support"]
    return sorted((tuple(items), support) for items, support in result.collect())


def test_import_desq_leaves_spark_alone():
    code = "import desq, sys; desq.spark.mine; assert 'pyspark' not in sys.modules"
    assert run_python("-c", code) == (0, "", "")


def test_a_missing_pyspark_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark.sql", None)
    with pytest.raises(desq.DesqError, match=r'pip install "pyspark\[sql\]"'):
        desq.spark.mine([["a"]], "(.)", min_support=1)


def as_tuples(value):
    return tuple(map(as_tuples, value)) if isinstance(value, list | tuple) else value


def test_the_same_questions_over_spark_connect(remote):
    rng, start = random.Random(0), datetime.datetime(2024, 1, 1)
    rows = [(rng.randrange(9), rng.randrange(6), rng.choice("abcd")) for _ in range(90)]
    events = pa.table([*map(list, zip(*rows, strict=True))], ["user", "when", "item"])
    stamps = [start + datetime.timedelta(hours=hours) for _, hours, _ in rows]
    events = events.set_column(1, "when", pa.array(stamps))
    columns = {"sequence": "user", "order": "when", "item": "item", "baskets": True}
    hierarchy = {"a": "A", "b": "A"}
    local = desq.read(events, **columns, hierarchy=hierarchy)
    df = desq.spark.sequences(remote.createDataFrame(events), **columns, times=True).cache()
    assert type(df).__module__ == "pyspark.sql.connect.dataframe"
    assert count_cores(remote) == 2

    question = {"expression": "(.^ & .?) ;{,2h} (.)", "min_support": 3, "maximal": True, "top_k": 9}
    found = desq.spark.mine(df, **question, hierarchy=hierarchy, times_col="times")
    assert list(as_tuples(found.collect())) == list(desq.mine(local, **question)) != []

    question = {"consequent": "(. & .)", "gap": ";{1h,2h}", "min_support": 3, "min_confidence": 0.4}
    found = desq.spark.rules(df, **question, times_col="times")
    assert found.columns == list(desq.Rule._fields)
    assert sorted(as_tuples(found.collect())) == sorted(desq.rules(local, **question)) != []

    assert desq.spark.mine(df, "(.)", min_support=99).collect() == []
    with pytest.raises(desq.DataError, match="times that fall"):
        backward = df.selectExpr("sequence", "reverse(times) times")
        desq.spark.mine(backward, "(.)", min_support=1, times_col="times")


def test_weights_and_times_of_each_type(spark):
    kinds = [
        "timestamp",
        "timestamp_ntz",
        "date",
        "interval day to second",
        "decimal(9, 2)",
        "float",
    ]
    values = (
        [["2024-01-01", "2024-01-03"]] * 3 + [["1 00:00:00", "3 00:00:00"]] + [["0.1", "0.4"]] * 2
    )
    for kind, times in zip(kinds, values, strict=True):
        df = spark.sql(
            f"select array('a', 'b') s, 7 n, cast(array{tuple(times)} as array<{kind}>) t"
        )
        rows, reader, _ = select_sequences(df, "s", "n", "t")
        [chunk] = reader.chunks(rows.toArrow().to_batches(), NameTable())
        column = reader.times.settled(list(reader.times.facts(chunk.times, chunk.offsets)))
        first, last = column.ticks(chunk.times)
        wait = 2 * 86_400 if column.scale.are_dates else Fraction("0.3")
        assert (last - first, chunk.weights) == (wait * column.scale.per_unit, [7]), kind


@needs_shared
@pytest.mark.parametrize("name", ["A2"])
def test_workload(spark, name):
    [workload] = (workload for workload in WORKLOADS if workload["name"] == name)
    local, support = corpus(*source(workload)), workload["min_support"]
    found = desq.spark.mine(
        frame(spark, [list(map(str, sequence)) for sequence in local]),
        workload["expression"],
        min_support=support,
        hierarchy=[SHARED / "data" / name for name in workload.get("hierarchy", [])],
    )
    expected = desq.mine(local, workload["expression"], min_support=support)
    assert len(expected) == workload["patterns"]
    assert listed(found) == sorted((tuple(map(str, items)), n) for items, n in expected)


def test_integers_stay_integers(spark):
    rng = random.Random(0)
    sequences = [rng.choices([-1, 0, 2**40], k=rng.randint(0, 6)) for _ in range(600)]
    found = desq.spark.mine(frame(spark, sequences, pa.int64()), "(.) .? (.)", min_support=0.25)
    assert listed(found) == sorted(desq.mine(sequences, "(.) .? (.)", min_support=0.25)) != []


def test_integers_become_text_beside_named_ancestors(spark):
    df = frame(spark, [[1, 2], [3, 2], []], pa.int16()).toDF("a.b")
    found = desq.spark.mine(
        df, "(.^ 2)", min_support=2, hierarchy={1: "odd", "3": "odd"}, sequence_col="A.b"
    )
    assert listed(found) == [(("odd", "2"), 2)]


def test_the_rows_are_read_once_and_only_the_last_copy_is_kept(spark, remote, tmp_path):
    def noting(batches):
        (tmp_path / str(len(list(tmp_path.iterdir())))).touch()
        yield from batches

    def kept():
        return len(spark.sparkContext._jsc.getPersistentRDDs())

    df = frame(remote, [["a", "b"]]).coalesce(1).mapInArrow(noting, "sequence array<string>")
    first = desq.spark.mine(df, "(. .)", min_support=1)
    assert listed(first) == [(("a", "b"), 1)]
    assert len(list(tmp_path.iterdir())) == 1
    before = kept()
    desq.spark.mine(df, "(.)", min_support=1)
    assert kept() == before
    assert listed(first) == [(("a", "b"), 1)]


def test_a_table_that_is_written_to_before_the_action_is_an_error(spark, tmp_path):
    from pyspark.errors import PythonException

    frame(spark, [["a", "b"]] * 3 + [["c", "d"]]).write.parquet(path := str(tmp_path / "table"))
    spark.sql(f"create table growing using parquet location '{path}'")
    steady = desq.spark.mine(spark.table("growing").localCheckpoint(), "(. .)", min_support=2)
    found = desq.spark.mine(spark.table("growing"), "(. .)", min_support=2)
    frame(spark, [["a", "b"]] + [["c", "d"]] * 5).write.insertInto("growing")
    with pytest.raises(PythonException, match=r"rows have changed.*call desq\.spark again"):
        found.collect()
    assert listed(steady) == [(("a", "b"), 3)]
    again = desq.spark.mine(spark.table("growing"), "(. .)", min_support=2)
    assert listed(again) == [(("a", "b"), 4), (("c", "d"), 6)]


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


def test_no_rows(spark):
    assert listed(desq.spark.mine(frame(spark, []), "(.)", min_support=2)) == []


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
    sequences = [list(word) for word in ["abcab", "bca", "cab", "abc"] * 2]
    df = frame(spark, sequences)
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
    with parts(spark, 5):
        found = listed(desq.spark.mine(df, "(.){2,3}", min_support=2))
    assert found == sorted(desq.mine(sequences, "(.){2,3}", min_support=2))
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
        ("(array(string(x'ff')), 1)", {}, desq.DataError, "not UTF-8"),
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
        ("(array('apple'), 1)", {"expression": "(aple)"}, desq.ExpressionError, "apple"),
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
    day = [datetime.date(2024, 1, number) for number in (1, 2, 10)]
    events = pa.table(
        {
            "user": ["u", "v", "u", "u", "u"],
            "shop": [1, 1, 1, 2, 1],
            "day": [day[2], day[0], day[1], day[0], day[1]],
            "line": [1.0, 1.0, 9.0, 1.0, 10.0],
            "sequence": ["d", "e", "c", "a", "b"],
        }
    )
    events = spark.createDataFrame(events)
    by_user = desq.spark.sequences(events, sequence="user", order="day", item="sequence")
    assert dict(by_user.collect()) == {"u": ["a", "b", "c", "d"], "v": ["e"]}
    assert listed(desq.spark.mine(by_user, "b (.)", min_support=1)) == [(("c",), 1)]
    by_shop = desq.spark.sequences(
        events, sequence=["user", "shop"], order=["day", "line"], item="sequence"
    )
    assert dict(by_shop.collect()) == {("u", 1): ["c", "b", "d"], ("u", 2): ["a"], ("v", 1): ["e"]}


def test_events_become_baskets(spark):
    rows = "(2, 'r', 'b'), (1, 'r', 'c'), (2, 'q', 'a'), (2, 'r', 'b'), (1, 's', 'a')"
    events = spark.sql(
        f"select 0 user, *, array(item, 'z') items from values {rows} as t(at, bill, item)"
    )

    def grouped(item="item", **options):
        df = desq.spark.sequences(events, sequence="user", order="at", item=item, **options)
        return tuple(df.first()[1:])

    assert grouped(times=True) == (["a", "c", "a", "b", "b"], [1, 1, 2, 2, 2])
    assert grouped("items", baskets=True) == ([["a", "c", "z"], ["a", "b", "z"]],)
    assert grouped(baskets="bill", times=True) == ([["b", "c"], ["a"], ["a"]], [1, 1, 2])
    with pytest.raises(desq.ArgumentError, match="baskets must be True, False or the name"):
        grouped(baskets=1)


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
