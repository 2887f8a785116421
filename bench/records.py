"""What a run measured, and its JSON."""

from __future__ import annotations

import json
import os
import platform
import re
from dataclasses import asdict, dataclass, field
from enum import Enum
from pathlib import Path

from desq import DataError


class Status(str, Enum):
    RIGHT = "right"
    UNCHECKED = "unchecked"  # finished, with nothing to compare the result with
    WRONG = "wrong"
    TIMED_OUT = "timed out"
    OUT_OF_MEMORY = "out of memory"
    FAILED = "failed"
    UNSUPPORTED = "unsupported"


@dataclass
class Measurement:
    status: Status
    limit: float
    note: str = ""  # how the result was checked, or what went wrong
    seconds: float | None = None  # the best run's, less `reading_seconds`
    runs: list[float] = field(default_factory=list)
    reading_seconds: float | None = None
    patterns: int | None = None
    peak_bytes: int | None = None  # of the process, during the first run
    rise_bytes: int | None = None  # from the loaded corpus to that peak
    details: dict[str, str] = field(default_factory=dict)  # the engine's other fields

    @property
    def counted_seconds(self) -> float | None:
        return self.seconds if self.status is Status.RIGHT else None


@dataclass
class Case:
    """One workload, with a measurement by engine."""

    suite: str
    workload: str
    expression: str
    min_support: int
    synthetic: bool
    results: dict[str, Measurement]

    def seconds(self, engine: str) -> float | None:
        """The engine's time, if its result was right."""
        return self.results[engine].counted_seconds if engine in self.results else None


@dataclass
class Run:
    machine: str
    cases: list[Case] = field(default_factory=list)

    @property
    def engines(self) -> list[str]:
        return list(dict.fromkeys(engine for case in self.cases for engine in case.results))

    def add(self, other: Run) -> None:
        """Takes the cases of a later run, which replace those with the same engines."""
        new = [(case.suite, case.workload, case.results.keys()) for case in other.cases]
        self.cases = [c for c in self.cases if (c.suite, c.workload, c.results.keys()) not in new]
        self.cases += other.cases

    def save(self, path: Path) -> None:
        draft = path.with_name(path.name + ".part")
        draft.write_text(json.dumps(asdict(self), indent=1) + "\n", encoding="utf-8")
        draft.replace(path)

    @classmethod
    def load(cls, path: Path) -> Run:
        try:
            run = json.loads(path.read_text(encoding="utf-8"))
            for case in run["cases"]:
                for engine, result in case["results"].items():
                    result["status"] = Status(result["status"])
                    case["results"][engine] = Measurement(**result)
            return cls(run["machine"], [Case(**case) for case in run["cases"]])
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise DataError(f"cannot read a run from {path}: {error!r}") from error


def describe_machine() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.processor() or platform.machine()
    return (
        f"{processor}, {os.cpu_count()} cores, {platform.system()}, "
        f"Python {platform.python_version()}"
    )
