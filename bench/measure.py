"""Runs engines on a workload, one process at a time."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from pathlib import Path

from bench.checks import judge
from bench.corpora import Corpora, Prepared
from bench.engines.catalog import Engine
from bench.process import EngineProcess, NoResult
from bench.protocol import Task
from bench.records import Case, Measurement, Status
from bench.workloads import Workload

_FILE_LIMIT = 300.0  # seconds for loading a corpus or writing a result
_MOST_RUNS = 30
_WARM_UP_STRIDE = 10


@dataclass(frozen=True)
class Policy:
    limit: float  # seconds for one run
    limits: Mapping[str, float]  # the exceptions, by engine
    budget: float  # seconds for the runs after the first
    rounds: int = 1  # how often the engines take turns


class Harness:
    def __init__(self, scratch: Path, corpora: Corpora, policy: Policy) -> None:
        self._scratch = scratch
        self._policy = policy
        self._corpora = corpora

    def prepare(self, workload: Workload, engines: Sequence[Engine]) -> None:
        """Builds and converts all that `run` would, and mines nothing."""
        for engine in engines:
            if engine.accepts(self._corpora.task(workload)):
                self._corpora.prepare(workload.source, as_text=engine.reads_text)
                engine.command()
                if engine.warms_up:
                    self._warm_up_sample(workload)

    def run(self, workload: Workload, engines: Sequence[Engine]) -> Case:
        corpus, task = self._corpora.prepare(workload.source), self._corpora.task(workload)
        results, files = {}, {}
        for number, engine in enumerate(engines):
            if engine.accepts(task):
                files[engine.name] = self._scratch / f"result-{number}.txt"
                files[engine.name].unlink(missing_ok=True)
                results[engine.name] = self._measure(workload, task, engine, files[engine.name])
        for _ in range(self._policy.rounds - 1):
            for engine in engines:
                if (best := results.get(engine.name)) and best.status == Status.UNCHECKED:
                    again = self._measure(workload, task, engine, files[engine.name])
                    results[engine.name] = _better(best, again)
        judge(workload, corpus.names, results, files)
        supported = {name: r for name, r in results.items() if r.status != Status.UNSUPPORTED}
        return Case(
            workload.suite,
            workload.name,
            workload.expression,
            workload.min_support,
            workload.source.synthetic,
            supported,
        )

    def _measure(
        self, workload: Workload, task: Task, engine: Engine, result_file: Path
    ) -> Measurement:
        limit = self._policy.limits.get(engine.name, self._policy.limit)
        result = Measurement(Status.UNCHECKED, limit)
        corpus = self._corpora.prepare(workload.source, as_text=engine.reads_text)
        try:
            with closing(EngineProcess(engine.command())) as process:
                if engine.warms_up:
                    self._warm_up(process, workload, task, limit)
                self._repeat(process, corpus.directory, task, result, engine)
                result.details |= process.ask("write", {"path": result_file}, _FILE_LIMIT)
                if engine.reads_while_mining:
                    nothing_frequent = task._replace(min_support=corpus.sequences + 1)
                    self._discount_reading(process, nothing_frequent, result)
        except NoResult as failure:
            return Measurement(failure.status, limit, failure.note)
        return result

    def _warm_up_sample(self, workload: Workload) -> Prepared:
        source = replace(workload.source, stride=workload.source.stride * _WARM_UP_STRIDE)
        return self._corpora.prepare(source, as_text=True)

    def _warm_up(
        self, process: EngineProcess, workload: Workload, task: Task, limit: float
    ) -> None:
        """Mines a sample, at a support high enough that chance adds few patterns."""
        sample = self._warm_up_sample(workload)
        support = max(min(task.min_support, 10), 2 * task.min_support // _WARM_UP_STRIDE)
        support = min(support, sample.sequences)
        process.ask("load", {"directory": sample.directory}, _FILE_LIMIT)
        try:
            process.ask("mine", task._replace(min_support=support).fields(), limit)
        except NoResult as failure:
            raise NoResult(failure.status, f"in the warm-up. {failure.note}".strip()) from failure

    def _repeat(
        self, process: EngineProcess, corpus: Path, task: Task, result: Measurement, engine: Engine
    ) -> None:
        # A compiler that works at run time needs more runs to reach its best.
        budget = self._policy.budget * (5 if engine.warms_up else 1)
        process.ask("load", {"directory": corpus}, _FILE_LIMIT)
        loaded = process.reset_peak_memory()
        seconds, result.patterns, result.details = _mine(process, task, result.limit)
        if not engine.starts_programs:
            result.peak_bytes = process.peak_memory()
        if loaded and result.peak_bytes:
            result.rise_bytes = max(0, result.peak_bytes - loaded)
        runs = result.runs = [seconds]
        deadline = time.perf_counter() + budget
        while len(runs) < _MOST_RUNS and time.perf_counter() + min(runs) < deadline:
            if engine.reloads:
                process.ask("load", {"directory": corpus}, _FILE_LIMIT)
            runs.append(_mine_again(process, task, result))
        result.seconds = min(runs)

    def _discount_reading(self, process: EngineProcess, task: Task, result: Measurement) -> None:
        """Takes off what a run costs in which nothing is frequent: that is parsing the corpus."""
        reading = min(_mine(process, task, result.limit)[0] for _ in range(2))
        if reading < min(result.runs):
            result.reading_seconds = reading
            result.seconds = min(result.runs) - reading


def _better(earlier: Measurement, later: Measurement) -> Measurement:
    """The quicker of two rounds, unless the later one went wrong."""
    if later.status == Status.UNCHECKED and later.patterns != earlier.patterns:
        note = f"{earlier.patterns:,} patterns, then {later.patterns:,}"
        return Measurement(Status.WRONG, later.limit, note)
    if later.seconds is None or earlier.seconds is None or later.seconds < earlier.seconds:
        return later
    return earlier


def _mine_again(process: EngineProcess, task: Task, first: Measurement) -> float:
    seconds, patterns, first.details = _mine(process, task, first.limit)
    if patterns != first.patterns:
        raise NoResult(Status.WRONG, f"{first.patterns:,} patterns, then {patterns:,}")
    return seconds


def _mine(process: EngineProcess, task: Task, limit: float) -> tuple[float, int, dict[str, str]]:
    reply = process.ask("mine", task.fields(), limit)
    try:
        seconds, patterns = float(reply.pop("seconds")), int(reply.pop("patterns"))
    except (KeyError, ValueError) as error:
        raise NoResult(Status.FAILED, f"bad reply to mine: {error!r}") from error
    if not 0 < seconds < math.inf:
        raise NoResult(Status.FAILED, f"bad reply to mine: seconds={seconds}")
    return seconds, patterns, reply
