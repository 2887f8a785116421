"""Spark's daemon for Python workers, with the slow imports done once before it forks them.

Spark discards a worker whose task has failed, and several tests make tasks fail.
"""

import importlib
import sys

if __name__ == "__main__":
    # Python would compile Spark's zipped sources, and list the archives again for each task.
    sys.path[:] = [entry for entry in sys.path if not entry.endswith((".zip", ".jar"))]
    sys.path_importer_cache.clear()
    for module in ("pandas", "pyspark.worker", "desq.spark"):
        importlib.import_module(module)
    importlib.import_module("pyspark.daemon").manager()
