"""Decides whose results are right: by the workload's digest, or else by agreement."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from bench.protocol import ARROW, JOIN, UNKNOWN_SUPPORT
from bench.records import Measurement, Status
from bench.workloads import Workload


def digest(lines: Iterable[bytes]) -> str:
    """The SHA-256 of the lines, sorted and each then ended by a line feed."""
    return hashlib.sha256(b"\n".join([*sorted(lines), b""])).hexdigest()


def digest_by_names(file: Path, names: Sequence[str]) -> str:
    """It does not depend on how a corpus numbers its items, and a rule counts as its two sides."""
    rows = ([field for field in row if field != ARROW] for row in _named_rows(file, names))
    return digest("\t".join(row).encode() for row in rows)


def judge(
    workload: Workload,
    names: Sequence[str],
    results: Mapping[str, Measurement],
    files: Mapping[str, Path],
) -> None:
    """Sets the status and note of every engine that finished."""
    camps: dict[str, list[str]] = defaultdict(list)  # engines with the same result
    without_supports: dict[str, str] = {}
    for engine, result in results.items():
        if result.status is not Status.UNCHECKED:
            continue
        if not files[engine].exists():
            result.status, result.note = Status.FAILED, "wrote no result"
            continue
        lines = files[engine].read_bytes().splitlines()
        if len(lines) != result.patterns:
            result.status = Status.WRONG
            result.note = f"counted {result.patterns:,} patterns and wrote {len(lines):,}"
        elif result.details.get("supports") == "no":
            without_supports[engine] = digest(lines)
        else:
            camps[digest(lines)].append(engine)

    plausible = []
    for camp in camps.values():
        if _is_as_expected(workload, names, files[camp[0]]):
            plausible.append(camp)
        else:
            _mark(results, camp, Status.WRONG, "not the workload's patterns")
    right = _elect(workload, plausible, results)
    if right and without_supports:
        expected = digest(_longer_patterns(files[right[0]]))
        for engine, found in without_supports.items():
            status = Status.RIGHT if found == expected else Status.WRONG
            _mark(results, [engine], status, "patterns of two or more items, without supports")


def _elect(
    workload: Workload, camps: list[list[str]], results: Mapping[str, Measurement]
) -> list[str] | None:
    """Among results that nothing known contradicts, a majority is right."""
    voters = sum(map(len, camps))
    majority = next((camp for camp in camps if 2 * len(camp) > voters), None)
    for camp in camps:
        if camp is not majority:
            _mark(results, camp, Status.WRONG, "disagrees with other engines")
    if majority is None:
        return None
    evidence = []
    if workload.expected:
        evidence.append("digest" if workload.expected.digest else "number of patterns")
    if len(majority) > 1 and evidence != ["digest"]:
        evidence.append("agreement")
    if not evidence:
        return None
    _mark(results, majority, Status.RIGHT, " and ".join(evidence))
    return majority


def _mark(
    results: Mapping[str, Measurement], engines: Iterable[str], status: Status, note: str
) -> None:
    for engine in engines:
        results[engine].status, results[engine].note = status, note


def _is_as_expected(workload: Workload, names: Sequence[str], file: Path) -> bool:
    if not (expected := workload.expected):
        return True
    try:
        lines = ["\t".join(row).encode() for row in _named_rows(file, names)]
    except (ValueError, KeyError):
        return False
    return expected.patterns in (None, len(lines)) and expected.digest in (None, digest(lines))


def _named_rows(file: Path, names: Sequence[str]) -> Iterator[list[str]]:
    """Each line's fields, with the items' names in place of their numbers."""
    text_of = _ElementTexts({str(number): name for number, name in enumerate(names, 1)})
    text_of[ARROW] = ARROW
    for line in file.read_text(encoding="ascii").splitlines():
        head, *elements = line.split(" ")
        yield [*head.split(","), *map(text_of.__getitem__, elements)]


class _ElementTexts(dict[str, str]):
    def __missing__(self, element: str) -> str:
        if JOIN not in element:
            raise KeyError(element)
        return " & ".join(sorted(self[number] for number in element.split(JOIN)))


def _longer_patterns(file: Path) -> Iterable[bytes]:
    for line in file.read_bytes().splitlines():
        items = line.partition(b" ")[2]
        if not items.isdigit():
            yield UNKNOWN_SUPPORT.encode() + b" " + items
