"""The lists of workloads that have a name."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from bench.corpora import Corpora
from bench.workloads import Workload, drawn, drawn_events, read_workloads, synthetic

_HERE = Path(__file__).parent
_SHARED = _HERE.parents[2] / "shared"
DATA = _SHARED / "data"
_FILES = {
    "listed": _SHARED / "workloads.toml",
    "events": _SHARED / "event-workloads.toml",
    "ngrams": _HERE / "ngrams.toml",
    "extra": _HERE / "extra.toml",
}
_TEXT_LABELS = ((0, "news"), (15_956, "address"))
_DRAWN = {"drawn": drawn.draw, "drawn-events": drawn_events.draw}
NAMES = [*_FILES, *(f"{name}:SEED" for name in _DRAWN), "synthetic"]


def default() -> str:
    return "listed" if _FILES["listed"].exists() else "synthetic"


def load(name: str, corpora: Corpora) -> list[Workload]:
    """A name that is not a suite's is a file's."""
    if name == "synthetic":
        return synthetic.WORKLOADS
    if name in _FILES:
        workloads = read_workloads(_FILES[name], DATA)
        return [_labelled(replace(workload, suite=name)) for workload in workloads]
    kind, _, seed = name.partition(":")
    if kind in _DRAWN and seed.isdecimal():
        return list(_DRAWN[kind](int(seed), DATA, corpora))
    return read_workloads(Path(name))


def _labelled(workload: Workload) -> Workload:
    """The contrasts of these suites are between the two parts of the text."""
    if workload.job != "contrast":
        return workload
    return replace(workload, source=replace(workload.source, labels=_TEXT_LABELS))
