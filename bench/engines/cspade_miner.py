"""Zaki's cSPADE as an engine. The argument is the directory of its programs.

Only `spade` is timed. `makebin`, `getconf` and `exttpose` before it convert the corpus.
"""

import math
import subprocess
import sys
from collections.abc import Iterable
from itertools import chain, pairwise
from pathlib import Path

from bench.corpus_files import read_events, read_sequences, write_lines
from bench.engines.serve import Miner, OutputFile, Unsupported
from bench.protocol import JOIN, Shape, Task


class Cspade(Miner[OutputFile]):
    def __init__(self, programs: Path) -> None:
        self._programs = programs

    def load(self, directory: Path) -> None:
        self._directory = directory
        self._task: Task | None = None

    def prepare(self, task: Task) -> None:
        assert task.shape
        self._prints = task != self._task
        if not self._prints:
            return
        self._task = task
        self._work = self._directory / ("cspade-times" if task.shape.is_timed else "cspade")
        if not (self._work / "sizes.txt").exists():
            self._convert(task.shape.is_timed)
        sequences, unit = read_sequences(self._work, "sizes.txt")[0]
        share = (task.min_support - 0.5) / sequences  # it takes a share and rounds it up
        self._run("exttpose", "-i", "db", "-o", "db", "-p", 1, "-l", "-x", "-s", share)
        self._arguments = ["-i", "db", "-s", share, "-r", "-e", 1, *_bounds(task.shape, unit)]

    def _convert(self, is_timed: bool) -> None:
        """Its events are numbered by their times, or else by their places."""
        sequences = list(read_events(self._directory))
        times = [list(range(len(events))) for events in sequences]
        if is_timed:
            if not (self._directory / "times.txt").exists():
                raise Unsupported
            times = read_sequences(self._directory, "times.txt")
        unit = math.gcd(*chain.from_iterable(times)) or 1
        if any(before == after for row in times for before, after in pairwise(row)):
            raise Unsupported
        self._work.mkdir(exist_ok=True)
        lines = (
            " ".join(map(str, [number, time // unit + 1, len(event), *event]))
            for number, pair in enumerate(zip(times, sequences, strict=True), 1)
            for time, event in zip(*pair, strict=True)
        )
        write_lines(self._work / "db.asc", lines)
        self._run("makebin", "db.asc", "db.data")
        self._run("getconf", "-i", "db", "-o", "db")
        write_lines(self._work / "sizes.txt", [f"{sum(map(bool, sequences))} {unit}"])

    def _run(self, program: str, *arguments: object, output: str = "log.txt") -> None:
        with (self._work / output).open("wb") as stream:
            command = [str(self._programs / program), *map(str, arguments)]
            subprocess.run(command, cwd=self._work, stdout=stream, check=True)

    def mine(self, task: Task) -> OutputFile:
        # Printing flushes each line, which is not mining: only the first run does it.
        if self._prints:
            self._run("spade", *self._arguments, "-o", output="patterns.txt")
        else:
            self._run("spade", *self._arguments)
        return OutputFile(self._work / "patterns.txt", " -- ")

    def lines(self, result: OutputFile) -> Iterable[str]:
        """Turns each "7 9 -> 3 -- 12 12" into "12 7&9 3"."""
        for line in result.lines():
            pattern, counts = line.split(" -- ")
            elements = (sorted(element.split(), key=int) for element in pattern.split("->"))
            yield " ".join([counts.split()[0], *map(JOIN.join, elements)])


def _bounds(shape: Shape, unit: int) -> Iterable[object]:
    least = -(-shape.min_wait // unit) if shape.min_wait else None
    most = None if shape.max_gap is None else shape.max_gap + 1
    if shape.max_wait is not None:
        most = shape.max_wait // unit
    flags = {"-z": shape.max_length, "-Z": shape.max_size, "-l": least, "-u": most}
    return chain.from_iterable(pair for pair in flags.items() if pair[1] is not None)


if __name__ == "__main__":
    Cspade(Path(sys.argv[1])).serve()
