"""Times the two queries of a pair in turns, in one process, and checks both results."""

from __future__ import annotations

import time
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from bench.checks import digest_by_names
from bench.corpora import Corpora
from bench.engines.catalog import BASELINE, ENGINES
from bench.process import EngineProcess, NoResult
from bench.records import Status
from bench.twins.drawing import Pair
from bench.workloads import Workload

LEAST_RISE = 4 * 10**6  # a smaller rise is mostly the allocator's noise, and counts as this
_LIMIT = 300.0  # seconds for any request
_MOST_TURNS = 9


class Cost(NamedTuple):
    seconds: float
    rise_bytes: int  # 0 on systems that cannot measure it


class Timing(NamedTuple):
    pair: Pair
    patterns: int  # of the twin
    plain: Cost
    twin: Cost

    @property
    def time_ratio(self) -> float:
        return self.twin.seconds / self.plain.seconds

    @property
    def memory_ratio(self) -> float:
        return max(self.twin.rise_bytes, LEAST_RISE) / max(self.plain.rise_bytes, LEAST_RISE)


class Timer:
    def __init__(self, corpora: Corpora, scratch: Path, reference: Sequence[str]) -> None:
        """`reference` is the command of the engine whose results are taken to be right."""
        self._corpora, self._reference = corpora, reference
        self._result_file = scratch / "result.txt"

    def expected_digests(self, pairs: Sequence[Pair]) -> list[tuple[str, str]]:
        """Of each plain query and its twin. The cache keeps them."""
        with closing(EngineProcess(self._reference)) as process:

            def expected(workload: Workload) -> str:
                def mine() -> str:
                    self._run(process, workload)
                    return self._digest(process, workload)

                task = self._corpora.task(workload)._replace(workload="")
                return self._corpora.cached(workload.source, ("digest", task), mine)

            for pair in pairs:
                self._corpora.prepare(pair.twin.source)
            return [
                (expected(p.plain), expected(p.plain if p.same_result else p.twin)) for p in pairs
            ]

    def time(self, pair: Pair, digests: tuple[str, str], budget: float) -> Timing:
        """The least time and the least rise of each query count."""
        sides = {"plain query": pair.plain, "twin": pair.twin}
        costs: dict[str, list[Cost]] = {side: [] for side in sides}
        with closing(EngineProcess(ENGINES[BASELINE].command())) as process:
            for (side, workload), expected in zip(sides.items(), digests, strict=True):
                cost, patterns = self._run(process, workload)
                costs[side].append(cost)
                if self._digest(process, workload) != expected:
                    raise NoResult(Status.WRONG, f"the {side} has a wrong result")
            deadline = time.perf_counter() + budget
            a_turn = sum(runs[0].seconds for runs in costs.values())
            for _ in range(1, _MOST_TURNS):
                if time.perf_counter() + a_turn > deadline:
                    break
                for side, workload in sides.items():
                    costs[side].append(self._run(process, workload)[0])
        least = (Cost(*map(min, zip(*runs, strict=True))) for runs in costs.values())
        return Timing(pair, patterns, *least)

    def _run(self, process: EngineProcess, workload: Workload) -> tuple[Cost, int]:
        process.ask("load", {"directory": self._corpora.prepare(workload.source).directory}, _LIMIT)
        loaded = process.reset_peak_memory()
        reply = process.ask("mine", self._corpora.task(workload).fields(), _LIMIT)
        peak = process.peak_memory()
        rise = max(0, peak - loaded) if peak and loaded else 0
        return Cost(float(reply["seconds"]), rise), int(reply["patterns"])

    def _digest(self, process: EngineProcess, workload: Workload) -> str:
        process.ask("write", {"path": self._result_file}, _LIMIT)
        return digest_by_names(self._result_file, self._corpora.prepare(workload.source).names)
