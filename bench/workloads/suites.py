"""The lists of workloads that have a name."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path

from bench.corpora import Corpora
from bench.workloads import Workload, drawn, read_workloads, synthetic

_HERE = Path(__file__).parent
_SHARED = _HERE.parents[2] / "shared"
_FILES = {
    "listed": _SHARED / "workloads.toml",
    "events": _SHARED / "event-workloads.toml",
    "ngrams": _HERE / "ngrams.toml",
    "extra": _HERE / "extra.toml",
}
_SYNTHETIC = {"synthetic": synthetic.WORKLOADS, "tiny": synthetic.TINY_WORKLOADS}
_TEXT_LABELS = ((0, "news"), (15_956, "address"))
NAMES = [*_FILES, "drawn:SEED", *_SYNTHETIC]


def default() -> str:
    return "listed" if _FILES["listed"].exists() else "synthetic"


def load(name: str, corpora: Corpora) -> list[Workload]:
    """A name that is not a suite's is a file's."""
    if name in _SYNTHETIC:
        return _SYNTHETIC[name]
    if name in _FILES:
        workloads = read_workloads(_FILES[name], _SHARED / "data")
        return [_labelled(replace(workload, suite=name)) for workload in workloads]
    if seed := re.fullmatch(r"drawn:([0-9]+)", name):
        return list(drawn.draw(int(seed[1]), _SHARED / "data", corpora))
    return read_workloads(Path(name))


def _labelled(workload: Workload) -> Workload:
    """The contrasts of these suites are between the two parts of the text."""
    if workload.job != "contrast":
        return workload
    return replace(workload, source=replace(workload.source, labels=_TEXT_LABELS))
