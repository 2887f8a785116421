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
from unittest import mock

import pyarrow.parquet as pq
from pyspark.sql import DataFrame, SparkSession

import desq
import desq.spark
from bench.shapes import uses_time
from bench.spark import corpora, session
from bench.spark.results import Result, digest_of
from bench.workloads import Source, Workload
from desq._lazy_attribute import lazy_attribute


class Cluster:
    """One session, started when it is first needed, with one corpus at a time cached in it."""

    def __init__(self, master: str, scratch: Path, serves_connect: bool) -> None:
        self._master, self._scratch = master, scratch
        self._port = session.free_port() if serves_connect else None
        self._source: Source | None = None
        self._groups = 0

    @lazy_attribute
    def spark(self) -> SparkSession:
        spark = session.start(self._master, self._port)
        words = spark.range(10**5).selectExpr("array(string(id % 7), string(id % 999)) sequence")
        desq.spark.mine(words, "(.)+", min_support=9).count()  # starts the Python workers
        return spark

    def stop(self) -> None:
        if "spark" in vars(self):
            self.spark.stop()
            del self.spark
        self._source = None

    def _write(self, corpus: desq.Corpus) -> str:
        path = self._scratch / f"{uuid.uuid4()}.parquet"
        pq.write_table(corpora.table_of(corpus), path, row_group_size=1 << 14)
        return str(path)

    def load(self, source: Source) -> None:
        if source != self._source:
            self.spark.catalog.clearCache()
            self.corpus, self.hierarchy = corpora.read(source)
            self.path = self._write(self.corpus)
            cores = self.spark.sparkContext.defaultParallelism
            self.frame = self.spark.read.parquet(self.path).repartition(cores).cache()
            self.frame.count()
            self._source = source

    def mine(self, workload: Workload, frame: DataFrame | None = None) -> Any:
        frame = self.frame if frame is None else frame
        is_timed = uses_time(workload.expression) or ";" in workload.options.get("gap", "")
        options = {"hierarchy": self.hierarchy, "times_col": "times" if is_timed else None}
        return corpora.ask(desq.spark, frame, workload, **options).toArrow()

    def check(self, workload: Workload, result: Result) -> None:
        """Against the listed digest, or where there is none against one machine."""
        expected = workload.expected and workload.expected.digest
        if digest_of(result) != (expected or digest_of(corpora.ask(desq, self.corpus, workload))):
            sys.exit(f"{workload.name}: wrong result")

    @contextmanager
    def connected(self) -> Iterator[Any]:
        """A session of Spark Connect on the same executors."""
        from pyspark.sql.connect.session import SparkSession as RemoteSession

        with mock.patch.dict(os.environ, SPARK_CONNECT_MODE_ENABLED="1"):
            remote = RemoteSession(f"sc://127.0.0.1:{self._port}")
            try:
                yield remote
            finally:
                remote.client.close()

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
