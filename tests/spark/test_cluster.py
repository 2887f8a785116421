"""What desq.spark does without PySpark, and on clusters that scale or hide their settings."""

import sys

import no_jvm
import pyarrow as pa
import pytest
from support import run_python

import desq.spark
from desq.spark import _cluster
from desq.spark._source import Source

DYNAMIC = {"spark.dynamicAllocation.enabled": "true"}
BOUNDED = DYNAMIC | {"spark.dynamicAllocation.maxExecutors": "3", "spark.executor.cores": "4"}
SCALING_TYPE = "spark.databricks.clusterUsageTags.clusterScalingType"


class HiddenSettings:
    def get(self, key, default):
        raise RuntimeError(f"[CONFIG_NOT_AVAILABLE] Configuration {key} is not available.")


def frame(settings, items):
    result = no_jvm.frame(pa.table({"sequence": [["a"] * items]}))
    result.sparkSession.conf = settings
    return result


def test_a_session_that_hides_its_settings_can_mine(without_jvm):
    found = desq.spark.mine(frame(HiddenSettings(), 2), "(. .)", min_support=1)
    assert found.collect() == [(["a", "a"], 1)]


@pytest.mark.parametrize(
    ("settings", "later_cores", "items", "parts"),
    [
        ({}, 2, 50, 2),
        ({SCALING_TYPE: "fixed_size"}, 2, 50, 2),
        ({}, 16, 50, 16),
        (DYNAMIC, 2, 1, 2),
        (DYNAMIC, 2, 50, 50),
        (DYNAMIC, 2, 500, 200),
        (DYNAMIC, 300, 500, 300),
        (BOUNDED, 2, 50, 12),
        (DYNAMIC | {"spark.desq.parts": "7"}, 2, 50, 7),
        ({SCALING_TYPE: "autoscaling"}, 2, 50, 50),
        (HiddenSettings(), 2, 50, 50),
    ],
)
def test_a_cold_cluster_is_planned_for_as_it_may_grow(
    without_jvm, monkeypatch, settings, later_cores, items, parts
):
    cores = iter([2, later_cores])
    monkeypatch.setattr(_cluster, "count_cores", lambda _: next(cores))
    monkeypatch.setattr(_cluster, "_ITEMS_PER_EXPECTED_CORE", 1)
    assert Source(frame(settings, items), ("sequence", None, None), None, []).parts == parts


def test_import_desq_leaves_spark_alone():
    code = "import desq, sys; desq.spark.mine; assert 'pyspark' not in sys.modules"
    assert run_python("-c", code) == (0, "", "")


def test_a_missing_pyspark_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark.sql", None)
    with pytest.raises(desq.DesqError, match=r'pip install "pyspark\[sql\]"'):
        desq.spark.mine([["a"]], "(.)", min_support=1)
