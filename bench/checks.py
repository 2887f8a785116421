"""Decides whose results are right: by the workload's digest, or else by agreement."""

from __future__ import annotations

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from bench.protocol import ARROW, JOIN, UNKNOWN_SUPPORT
from bench.records import Measurement, Status
from bench.workloads import Expected, Workload


def digest(lines: Iterable[bytes]) -> str:
    """The SHA-256 of the lines, sorted and each then ended by a line feed."""
    return hashlib.sha256(b"\n".join([*sorted(lines), b""])).hexdigest()


def digest_by_names(file: Path, names: Sequence[str]) -> str:
    """It does not depend on how a corpus numbers its items, and a rule counts as its two sides."""
    text_of = _ElementTexts({str(number): name for number, name in enumerate(names, 1)})
    rows = (line.split(" ") for line in file.read_text(encoding="ascii").splitlines())
    named = ([head, *(text_of[e] for e in elements if e != ARROW)] for head, *elements in rows)
    return digest("\t".join(row).encode() for row in named)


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
    evidence, expected = [], workload.expected
    whole = expected and expected.min_support * workload.source.copies == workload.min_support
    if expected:
        kind = "digest" if expected.digest else "number of patterns"
        evidence.append(kind if whole else f"{kind} down to the listed support")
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
        lines = _listed_lines(workload, expected, names, file)
    except (ValueError, KeyError):
        return False
    return expected.patterns in (None, len(lines)) and expected.digest in (None, digest(lines))


def _listed_lines(
    workload: Workload, expected: Expected, names: Sequence[str], file: Path
) -> list[bytes]:
    """What the result says about the workload as listed: one copy, at its own support."""
    text_of = _ElementTexts({str(number): name for number, name in enumerate(names, 1)})
    text_of[ARROW] = ARROW
    copies, lines = workload.source.copies, []
    for line in file.read_text(encoding="ascii").splitlines():
        head, *elements = line.split(" ")
        counts = head.split(",")
        if workload.job != "search":  # a hit starts with its place, and all else with supports
            totals = [int(count) for count in counts]
            if totals[0] < workload.min_support or any(total % copies for total in totals):
                raise ValueError(f"no pattern can have a support of {head}")
            if totals[0] < expected.min_support * copies:
                continue
            counts = [str(total // copies) for total in totals]
        lines.append("\t".join([*counts, *map(text_of.__getitem__, elements)]).encode())
    return lines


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
