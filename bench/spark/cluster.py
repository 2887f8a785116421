"""A Spark session on this machine, and the corpus that it holds."""

from __future__ import annotations

import json
import os
import sys
import urllib.request
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyspark.sql import SparkSession

import desq
import desq.spark
from bench.workloads import Source, Workload

ROOT = Path(__file__).parents[2]


class Cluster:
    """One session, with one corpus at a time cached on its executors."""

    def __init__(self, master: str, scratch: Path) -> None:
        self._scratch = scratch
        paths = [str(Path(desq.__file__).parent.parent), str(ROOT)]
        os.environ.update(
            PYSPARK_PYTHON=sys.executable,
            PYTHONPATH=os.pathsep.join(paths),
            SPARK_LOCAL_IP="127.0.0.1",
        )
        self.spark = (
            SparkSession.builder.master(master)
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.memory", "2g")
            .config("spark.executor.memory", "3g")
            .config("spark.scheduler.minRegisteredResourcesRatio", "1")
            .config("spark.task.reaper.enabled", "true")  # for a cancelled task that runs on
            .config("spark.task.reaper.killTimeout", "15s")
            .config("spark.ui.showConsoleProgress", "false")
            .config("spark.log.level", "OFF")
            .getOrCreate()
        )
        self._source: Source | None = None
        self._groups = 0

    def load(self, source: Source) -> None:
        if source != self._source:
            self.spark.catalog.clearCache()
            self.hierarchy = desq.Hierarchy([Path(name) for name in source.hierarchy])
            corpus = desq.read(source.sequences, hierarchy=self.hierarchy, progress=False)
            if source.stride > 1:
                sample = map(corpus.__getitem__, range(0, len(corpus), source.stride))
                corpus = desq.Corpus(sample, hierarchy=self.hierarchy)
            if source.copies > 1:
                corpus = shifted_copies(corpus, source.copies, self.hierarchy)
                path = self._scratch / f"{uuid.uuid4()}.parquet"  # too large for the driver's heap
                pq.write_table(table_of(corpus), path, row_group_size=1 << 14)
                frame = self.spark.read.parquet(str(path))
            else:
                frame = self.spark.createDataFrame(table_of(corpus))
            self.frame = frame.repartition(self.spark.sparkContext.defaultParallelism).cache()
            self.frame.count()
            self.corpus = corpus
            self._source = source

    def mine(self, workload: Workload) -> Any:
        return desq.spark.mine(
            self.frame,
            workload.expression,
            min_support=workload.min_support,
            hierarchy=self.hierarchy,
        ).toArrow()

    @contextmanager
    def job_group(self) -> Iterator[str]:
        self._groups += 1
        self.spark.sparkContext.setJobGroup(name := f"run-{self._groups}", name, True)
        yield name

    def stages(self, group: str) -> list[dict[str, Any]]:
        """The finished stages of a job group in order, from the session's own status pages."""
        context = self.spark.sparkContext
        context._jsc.sc().listenerBus().waitUntilEmpty()
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))

        def get(path: str) -> Any:
            url = f"{context.uiWebUrl}/api/v1/applications/{context.applicationId}/{path}"
            with opener.open(url) as reply:
                return json.load(reply)

        ids = {id for job in get("jobs") if job.get("jobGroup") == group for id in job["stageIds"]}
        stages = [stage for id in sorted(ids) for stage in get(f"stages/{id}?details=true")]
        return [stage for stage in stages if stage["status"] == "COMPLETE"]


def table_of(corpus: desq.Corpus) -> Any:
    items = pa.array(list(corpus._dictionary.names)).take(corpus._items)
    return pa.table({"sequence": pa.ListArray.from_arrays(corpus._offsets, items)})


def shifted_copies(corpus: desq.Corpus, copies: int, hierarchy: desq.Hierarchy) -> desq.Corpus:
    """Each copy has the sequences' ends one item further on, so that copies do not just merge."""
    items = np.concatenate([np.roll(corpus._items, shift) for shift in range(copies)])
    offsets = np.concatenate([[0], np.tile(np.diff(corpus._offsets), copies).cumsum()])
    names = list(corpus._dictionary.names)
    return desq.Corpus._from_codes(items, names, offsets, hierarchy=hierarchy, progress=False)
