"""What the driver can learn about the cluster: its settings, and the cores to plan for."""

from __future__ import annotations

from typing import TYPE_CHECKING

from desq._errors import ArgumentError

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

PARTS_SETTING = "spark.desq.parts"

_MOST_CORES = 1 << 20
_MOST_EXPECTED_CORES = 200  # Spark's own default for the partitions of a shuffle
_ITEMS_PER_EXPECTED_CORE = 1 << 14  # Less work than this is not worth waiting for a new core.
_HIDDEN = "(hidden)"


def count_cores(session: SparkSession) -> int:
    """Spark Connect does not report the cores, but Spark gives a range a partition for each."""
    from pyspark.sql import functions

    last = session.range(_MOST_CORES).where(f"id = {_MOST_CORES - 1}")
    return int(last.select(functions.spark_partition_id()).collect()[0][0]) + 1


def cores_to_plan_for(session: SparkSession, present: int, items: int) -> int:
    """`present` was counted before the pass over the rows, for which the cluster may have grown.

    A cluster that scales up reports two cores while it is cold, and grows only if tasks are
    waiting. So the plan counts on the cores that it may still get.
    """
    worthwhile = min(items // _ITEMS_PER_EXPECTED_CORE, _MOST_EXPECTED_CORES)
    if worthwhile <= present < _MOST_EXPECTED_CORES:
        return present
    return max(present, count_cores(session), min(worthwhile, _cores_on_demand(session)))


def _cores_on_demand(session: SparkSession) -> int:
    """Returns the cores that the cluster may grow to, or 0 if its size is fixed."""
    is_dynamic = _setting(session, "spark.dynamicAllocation.enabled")
    if is_dynamic.lower() == "true":
        executors = _setting(session, "spark.dynamicAllocation.maxExecutors")
        cores = _setting(session, "spark.executor.cores")
        if executors.isdecimal():
            return int(executors) * (int(cores) if cores.isdecimal() else 1)
        return _MOST_CORES
    # Databricks scales its clusters without Spark's dynamic allocation, and serverless ones always.
    scaling = _setting(session, "spark.databricks.clusterUsageTags.clusterScalingType")
    return _MOST_CORES if scaling == "autoscaling" or scaling == is_dynamic == _HIDDEN else 0


def parts_setting(session: SparkSession) -> int | None:
    value = _setting(session, PARTS_SETTING)
    if value in ("", _HIDDEN):
        return None
    if not (value.isdecimal() and int(value) > 0):
        raise ArgumentError(f"{PARTS_SETTING} must be a whole number from 1, not {value!r}")
    return int(value)


def _setting(session: SparkSession, key: str) -> str:
    """Returns the value, which is empty if the key is not set."""
    try:
        return (session.conf.get(key, None) or "").strip()
    except Exception:  # Databricks' serverless sessions raise for a key that they hide.
        return _HIDDEN
