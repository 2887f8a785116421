"""Times, digests and prints results."""

from __future__ import annotations

import hashlib
import math
import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

Result = Iterable[Sequence[Any]]  # patterns or rules, with their fields in desq's order


def rows_of(table: Any) -> Result:
    return zip(*(column.to_pylist() for column in table.columns), strict=True)


def digest_of(result: Result) -> str:
    lines = sorted("\t".join(map(_text, _cells(row))).encode() for row in result)
    return hashlib.sha256(b"".join(line + b"\n" for line in lines)).hexdigest()


def _cells(row: Sequence[Any]) -> list[Any]:
    return [row[1], *row[0]] if len(row) == 2 else [row[2], *row[0], "=>", *row[1]]


def _text(cell: Any) -> str:
    return " & ".join(sorted(map(str, cell))) if isinstance(cell, list | tuple) else str(cell)


def timed(run: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        result = run()
        best = min(best, time.perf_counter() - start)
    return best, result


def row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))
