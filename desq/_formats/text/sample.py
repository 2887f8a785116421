"""Samples the lines from which a file's format is guessed, so that no single line decides."""

import re
from collections.abc import Callable, Sequence
from typing import TypeVar

_Line = TypeVar("_Line")

_RUNS = 8
_LINES_IN_RUN = 25
_LONGEST_LINE = 2000


def sample_lines(head: str) -> list[str]:
    """Runs of lines that are not blank, from the first to the last. Long lines are cut."""
    lines: list[str] = []
    start = 0
    for run in range(_RUNS):
        place = len(head) * run // _RUNS
        if start < place:
            start = head.find("\n", place - 1) + 1
        wanted = (run + 1) * _LINES_IN_RUN
        while len(lines) < wanted and (end := head.find("\n", start)) >= 0:
            if len(line := head[start:end]) > _LONGEST_LINE:  # It is cut between words, if any.
                line = (line[:_LONGEST_LINE].rsplit(None, 1) or [""])[0]
            if line.strip():
                lines.append(line)
            start = end + 1
    return lines


def first_line(head: str, comment_marks: str) -> str:
    """The first line that is neither blank nor a comment, trimmed."""
    found = re.search(rf"^[^\S\n]*([^\s{comment_marks}].*)", head, re.MULTILINE)
    return found[1].rstrip() if found else ""


def share(lines: Sequence[_Line], test: Callable[[_Line], object]) -> float:
    """The part of the lines that pass the test; 0 if there are none."""
    return sum(1 for line in lines if test(line)) / max(len(lines), 1)
