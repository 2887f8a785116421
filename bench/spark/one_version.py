"""Times the desq that this Python has, in a session of its own. The job comes as JSON."""

from __future__ import annotations

import json
import sys
from functools import partial
from pathlib import Path
from typing import Any

import desq
import desq.spark


def main() -> None:
    job = json.loads(sys.argv[1])
    sys.path.append(str(Path(__file__).parents[2]))  # only now, so that desq is not the checkout's
    from bench.spark import results, session

    with session.start(job["master"]) as spark:
        cores = spark.sparkContext.defaultParallelism
        frame = spark.read.parquet(job["table"]).repartition(cores).cache()
        frame.count()
        small = frame.sample(fraction=0.01, seed=0)
        desq.spark.mine(small, "(. .)", min_support=100).count()  # starts the Python workers

        def mine(expression: str, **options: Any) -> Any:
            return desq.spark.mine(frame, expression, **options).toArrow()

        for expression, min_support, files in job["questions"]:
            hierarchy = desq.Hierarchy(list(map(Path, files)))
            run = partial(mine, expression, min_support=min_support, hierarchy=hierarchy)
            seconds, table = results.timed(run, job["repeats"])
            print(json.dumps([seconds, results.digest_of(results.rows_of(table))]))


if __name__ == "__main__":
    main()
