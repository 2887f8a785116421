"""desq.spark in one local session. test_spark_parts.py has the many random cases, without Spark."""

import datetime
import os
import random
import shutil
import signal
import sys
from contextlib import contextmanager
from pathlib import Path

import generators
import pyarrow as pa
import pytest
import test_docs
from support import ROOT, SHARED, needs_shared, run_python, seeds
from workloads import WORKLOADS, corpus, source

import desq
import desq.spark
from desq.spark._plan import partition_keys


@pytest.fixture(scope="module")
def spark():
    sql = pytest.importorskip("pyspark.sql", reason="needs pyspark: pip install '.[spark]'")
    if not (shutil.which("java") or os.environ.get("JAVA_HOME")):
        pytest.skip("Spark needs Java 17 or later")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        patch.setenv("PYTHONPATH", str(Path(desq.__file__).parent.parent))
        builder = (
            sql.SparkSession.builder.master("local[2,2]")  # a task may fail once
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.extraJavaOptions", "-XX:TieredStopAtLevel=1")
            .config("spark.sql.shuffle.partitions", 2)
            .config("spark.ui.enabled", False)
            .config("spark.log.level", "OFF")
        )
        on_ctrl_c = signal.getsignal(signal.SIGINT)
        with builder.getOrCreate() as session:
            signal.signal(signal.SIGINT, on_ctrl_c)  # Spark's own handler would outlive the session
            yield session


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


@pytest.mark.parametrize("seed", seeds(3))
def test_same_answer_as_one_machine(spark, seed):
    problem = generators.problem("many sequences", seed)
    weights = {"n": problem.weights} if problem.weights else {}
    expected = desq.mine(problem.corpus(), problem.expression, min_support=problem.min_support)
    with parts(spark, 2 + seed % 3):
        found = desq.spark.mine(
            frame(spark, problem.sequences, **weights),
            problem.expression,
            min_support=problem.min_support,
            hierarchy=problem.parents,
            weight_col="n" if weights else None,
        )
    assert listed(found) == sorted(expected), problem


@needs_shared
@pytest.mark.parametrize("name", ["S2", "A2"])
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


def test_few_patterns_are_counted_and_summed(spark):
    rng = random.Random(0)
    sequences = [rng.choices([-1, 0, 2**40], k=rng.randint(0, 6)) for _ in range(600)]
    found = desq.spark.mine(frame(spark, sequences, pa.int64()), "(.) .? (.)", min_support=0.25)
    assert "Aggregate" in found._jdf.queryExecution().toString()
    assert listed(found) == sorted(desq.mine(sequences, "(.) .? (.)", min_support=0.25)) != []


def test_integers_become_text_beside_named_ancestors(spark):
    df = frame(spark, [[1, 2], [3, 2], []], pa.int16()).toDF("a.b")
    found = desq.spark.mine(
        df, "(.^ 2)", min_support=2, hierarchy={1: "odd", "3": "odd"}, sequence_col="A.b"
    )
    assert listed(found) == [(("odd", "2"), 2)]


@pytest.mark.parametrize("sequences", [[], [[], ["a"]]])
def test_nothing_frequent(spark, sequences):
    assert listed(desq.spark.mine(frame(spark, sequences), "(.)", min_support=2)) == []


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
    found = listed(desq.spark.mine(df, "(.){2,3}", min_support=2))
    assert found == sorted(desq.mine(sequences, "(.){2,3}", min_support=2))
    assert len(list(tmp_path.iterdir())) == 4


def test_the_documented_examples(spark, tmp_path, monkeypatch):
    test_docs.test_examples(ROOT / "docs" / "spark.md", tmp_path, monkeypatch)


def test_each_part_gets_a_partition_of_its_own(spark):
    keys = spark.createDataFrame(pa.table({"key": partition_keys(37)}))
    partitions = keys.selectExpr("pmod(hash(key), 37)").collect()
    assert [partition for (partition,) in partitions] == list(range(37))


@pytest.mark.parametrize(
    ("rows", "options", "error", "message"),
    [
        ("(array('a'), 1), (null, 1)", {}, desq.DataError, "'sequence' holds a null in place"),
        ("(array('a', null), 1)", {}, desq.DataError, r"null item, in the sequence \['a', None\]"),
        ("(array(string(x'ff')), 1)", {}, desq.DataError, "not UTF-8"),
        ("(array('a'), -3)", {"weight_col": "n"}, desq.DataError, "'n' holds -3"),
        ("(array('a'), int(null))", {"weight_col": "n"}, desq.DataError, "'n' holds a null"),
        (
            f"(array('a'), {2**62}), (array('a'), {2**62})",
            {"weight_col": "n"},
            desq.DataError,
            "add up",
        ),
        ("(array('a'), 0.5)", {"weight_col": "n"}, desq.DataError, "'n' is of type decimal"),
        ("('a b', 1)", {}, desq.DataError, "of type string, but a sequence is an array"),
        ("(array(array(1)), 1)", {}, desq.DataError, "an item is one string or integer"),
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


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("(1, 1, 'a'), (null, 2, 'b')", "'user' has no value in 1 of"),
        ("(1, double('nan'), 'a')", "'time' has no value"),
        ("(1, '10', 'a')", "an order is a number or a time"),
        ("(1, 1, 0.5)", "an item is a string or an integer"),
    ],
)
def test_bad_events(spark, rows, message):
    events = spark.sql(f"select * from values {rows} as rows(user, time, item)")
    with pytest.raises(desq.DataError, match=message):
        desq.spark.sequences(events, sequence="user", order="time", item="item")
