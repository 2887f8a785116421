"""What is mined: workloads read from a TOML file, and those derived from them for sweeps."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from bench.shapes import Shape, shape_of
from desq import DataError

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_REQUIRED = {"name": str, "sequences": str, "expression": str, "min_support": int}
_OPTIONAL = {
    "hierarchy": list,
    "patterns": int,
    "digest": str,
    "original_seconds": (int, float),
    "prefix_growth_seconds": (int, float),
}
_SUPPORT_DIVISORS = (1, 2, 4, 8)


@dataclass(frozen=True)
class Source:
    """Where a corpus comes from. Every `stride`-th sequence is taken, `copies` times."""

    sequences: str  # a path, or the name of a generator if `synthetic`
    hierarchy: tuple[str, ...] = ()
    synthetic: bool = False
    stride: int = 1
    copies: int = 1


@dataclass(frozen=True)
class Expected:
    """The known patterns of a workload's own corpus at `min_support`."""

    min_support: int
    digest: str | None = None
    patterns: int | None = None


@dataclass(frozen=True)
class Workload:
    name: str
    source: Source
    expression: str
    min_support: int
    expected: Expected | None = None
    original_seconds: float | None = None
    prefix_growth_seconds: float | None = None
    variant: str = ""  # how it differs from the listed workload of that name

    @property
    def shape(self) -> Shape | None:
        return shape_of(self.expression)


def read_workloads(path: Path) -> list[Workload]:
    try:
        tables = tomllib.loads(path.read_text(encoding="utf-8-sig")).get("workload")
    except (OSError, ValueError) as error:
        raise DataError(f"cannot read the workloads in {path}: {error}") from error
    if not tables or not isinstance(tables, list):
        raise DataError(f"{path} has no [[workload]]")
    data = path.parent / "data" if (path.parent / "data").is_dir() else path.parent
    workloads: dict[str, Workload] = {}
    for number, table in enumerate(tables, 1):
        place = f"{path}, workload {number}"
        _check(table, place)
        if table["name"] in workloads:
            raise DataError(f"{place}: the name {table['name']!r} is taken")
        workloads[table["name"]] = _workload(table, data)
    return list(workloads.values())


def _check(table: dict[str, Any], place: str) -> None:
    kinds: dict[str, Any] = _REQUIRED | _OPTIONAL
    if missing := [key for key in _REQUIRED if key not in table]:
        raise DataError(f"{place}: {missing[0]} is missing")
    for key, value in table.items():
        if key not in kinds:
            raise DataError(f"{place}: unknown key {key!r}; the keys are {', '.join(kinds)}")
        if not isinstance(value, kinds[key]) or isinstance(value, bool):
            raise DataError(f"{place}: {key} cannot be {value!r}")
    if table["min_support"] < 1:
        raise DataError(f"{place}: min_support must be a count of at least 1")


def _workload(table: dict[str, Any], data: Path) -> Workload:
    hierarchy = tuple(str(data / str(name)) for name in table.get("hierarchy", ()))
    expected = Expected(table["min_support"], table.get("digest"), table.get("patterns"))
    return Workload(
        table["name"],
        Source(str(data / table["sequences"]), hierarchy),
        table["expression"],
        table["min_support"],
        expected if "digest" in table or "patterns" in table else None,
        table.get("original_seconds"),
        table.get("prefix_growth_seconds"),
    )


def sampled(workload: Workload, stride: int) -> Workload:
    """Every `stride`-th sequence at the same share of support, but no support below 2."""
    return replace(
        _variant(workload, f"1/{stride} of the corpus"),
        source=replace(workload.source, stride=stride),
        min_support=max(2, -(-workload.min_support // stride)),
        expected=None,
    )


def sweep_support(workload: Workload) -> Iterator[Workload]:
    supports = {max(1, workload.min_support // divisor) for divisor in _SUPPORT_DIVISORS}
    for support in sorted(supports, reverse=True):
        yield replace(_variant(workload, f"support {support}"), min_support=support)


def sweep_size(workload: Workload) -> Iterator[Workload]:
    yield sampled(workload, 10)
    yield _variant(workload, "the corpus")
    yield replace(
        _variant(workload, "10 copies"),
        source=replace(workload.source, copies=10),
        min_support=workload.min_support * 10,
    )


def _variant(workload: Workload, variant: str) -> Workload:
    return replace(workload, variant=variant, original_seconds=None, prefix_growth_seconds=None)


SWEEPS = {"support": sweep_support, "size": sweep_size}
