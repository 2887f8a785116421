"""The workloads that are mined, and how they are read from a TOML file."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bench.protocol import Shape
from bench.shapes import shape_of
from desq import DataError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_KEYS: dict[str, Any] = {
    "name": str,
    "sequences": str,
    "hierarchy": list,
    "columns": dict,
    "job": str,
    "expression": str,
    "consequent": str,
    "min_support": int,
    "options": dict,
    "patterns": int,
    "digest": str,
}
_NOTES = {"peer", "original_seconds", "prefix_growth_seconds"}  # keys that are for the reader
_SYNONYMS = {"data": "sequences", "antecedent": "expression", "results": "patterns"}
_REQUIRED_BY_JOB = {
    "mine": ["min_support"],
    "rules": ["min_support", "consequent"],
    "contrast": [],
    "search": [],
}


@dataclass(frozen=True)
class Source:
    """Where a corpus comes from. Every `stride`-th sequence is taken, `copies` times."""

    sequences: str  # a path, which may end in the name of a retail corpus; a generator if synthetic
    hierarchy: tuple[str, ...] = ()
    synthetic: bool = False
    stride: int = 1
    copies: int = 1
    columns: tuple[tuple[str, Any], ...] = ()  # how a table is read
    labels: tuple[tuple[int, str], ...] = ()  # each from that sequence on
    variations: tuple[str, ...] = ()  # names in `variations.py`, applied in order to the copies


@dataclass(frozen=True)
class Expected:
    """What is known of a workload's result."""

    digest: str | None = None
    patterns: int | None = None


@dataclass(frozen=True)
class Workload:
    name: str
    source: Source
    expression: str
    min_support: int
    expected: Expected | None = None
    job: str = "mine"
    options: Mapping[str, Any] = field(default_factory=dict)
    suite: str = ""  # the list that it comes from
    pattern_bound: int | None = None  # the support is still to be raised, to give fewer patterns

    @property
    def shape(self) -> Shape | None:
        return None if self.job == "search" else shape_of(self.expression)


def read_workloads(path: Path, data: Path | None = None) -> list[Workload]:
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8-sig")).get("workload")
    except (OSError, ValueError) as error:
        raise DataError(f"cannot read the workloads in {path}: {error}") from error
    if not tables or not isinstance(tables, list):
        raise DataError(f"{path} has no [[workload]]")
    if data is None:
        data = path.parent / "data" if (path.parent / "data").is_dir() else path.parent
    workloads: dict[str, Workload] = {}
    for number, table in enumerate(tables, 1):
        place = f"{path}, workload {number}"
        table = {
            _SYNONYMS.get(key, key): value for key, value in table.items() if key not in _NOTES
        }
        _check(table, place)
        if table["name"] in workloads:
            raise DataError(f"{place}: the name {table['name']!r} is taken")
        workloads[table["name"]] = _workload(table, data, path.stem)
    return list(workloads.values())


def _check(table: dict[str, Any], place: str) -> None:
    for key, value in table.items():
        if key not in _KEYS:
            raise DataError(f"{place}: unknown key {key!r}; the keys are {', '.join(_KEYS)}")
        if not isinstance(value, _KEYS[key]) or isinstance(value, bool):
            raise DataError(f"{place}: {key} cannot be {value!r}")
    if (job := table.get("job", "mine")) not in _REQUIRED_BY_JOB:
        raise DataError(f"{place}: no job is named {job}; there are {', '.join(_REQUIRED_BY_JOB)}")
    for key in ["name", "sequences", "expression", *_REQUIRED_BY_JOB[job]]:
        if key not in table:
            raise DataError(f"{place}: {key} is missing")
    if table.get("min_support", 1) < 1:
        raise DataError(f"{place}: min_support must be a count of at least 1")


def _workload(table: dict[str, Any], data: Path, suite: str) -> Workload:
    hierarchy = tuple(str(data / str(name)) for name in table.get("hierarchy", ()))
    expected = Expected(table.get("digest"), table.get("patterns"))
    columns = tuple(table.get("columns", {}).items())
    consequent = {"consequent": table["consequent"]} if "consequent" in table else {}
    return Workload(
        table["name"],
        Source(str(data / table["sequences"]), hierarchy, columns=columns),
        table["expression"],
        table.get("min_support", 1),
        expected if "digest" in table or "patterns" in table else None,
        job=table.get("job", "mine"),
        options=table.get("options", {}) | consequent,
        suite=suite,
    )
