"""Spark's daemon for Python workers, with the slow imports done once before it forks them.

Spark discards a worker whose task has failed, and several tests make tasks fail.
"""

import importlib
import sys

if __name__ == "__main__":
    # Spark puts its zipped sources first, which Python would have to compile each time.
    sys.path.sort(key=lambda entry: entry.endswith((".zip", ".jar")))
    for module in ("pandas", "pyspark.worker", "desq.spark"):
        importlib.import_module(module)
    importlib.import_module("pyspark.daemon").manager()
