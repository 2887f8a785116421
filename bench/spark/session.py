"""Starts Spark on the loopback address."""

from __future__ import annotations

import os
import socket
import sys
from pathlib import Path

from pyspark.sql import SparkSession

import desq

ROOT = Path(__file__).parents[2]


def start(master: str, connect_port: int | None = None) -> SparkSession:
    """With a port, it also serves Spark Connect."""
    paths = [str(Path(desq.__file__).parent.parent), str(ROOT)]
    os.environ.update(
        PYSPARK_PYTHON=sys.executable, PYTHONPATH=os.pathsep.join(paths), SPARK_LOCAL_IP="127.0.0.1"
    )
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": "2g",
        "spark.executor.memory": "3g",
        "spark.scheduler.minRegisteredResourcesRatio": "1",
        "spark.task.reaper.enabled": "true",  # for a cancelled task that runs on
        "spark.task.reaper.killTimeout": "15s",
        "spark.ui.showConsoleProgress": "false",
        "spark.log.level": "OFF",
    }
    if connect_port:
        settings |= {
            "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
            "spark.connect.grpc.binding.address": "127.0.0.1",
            "spark.connect.grpc.binding.port": str(connect_port),
        }
    return SparkSession.builder.master(master).config(map=dict(settings)).getOrCreate()


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return int(probe.getsockname()[1])
