"""Spark's sessions: a classic one and one over Spark Connect in a single JVM, or a mock."""

import os
import shutil
import signal
import socket
import sys
from pathlib import Path

import no_jvm
import pytest

import desq

# On so few rows, Spark spends its time loading and compiling code. These settings do less of that.
QUICK_START = {
    "spark.driver.extraJavaOptions": (
        "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -Xms512m -XX:MetaspaceSize=256m "
        "-XX:CompileThresholdScaling=4 "
        "-XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote"
    ),
    "spark.sql.codegen.wholeStage": False,
    "spark.sql.codegen.factoryMode": "NO_CODEGEN",
    "spark.sql.ui.explainMode": "simple",
    "spark.sql.maxPlanStringLength": 0,
    "spark.sql.constraintPropagation.enabled": False,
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
        patch.setattr("desq.spark._cluster._MOST_CORES", 16)  # so many rows are read to count cores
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


@pytest.fixture
def without_jvm(monkeypatch):
    no_jvm.install(monkeypatch)
