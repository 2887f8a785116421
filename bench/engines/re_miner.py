"""Python's `re` as an engine, searching for a PROSITE motif of one length."""

import re
from collections.abc import Iterable
from pathlib import Path

from bench.corpus_files import read_names, read_sequences
from bench.engines.serve import Miner
from bench.protocol import Task

Found = list[tuple[int, int, str]]

_TO_REGEX = str.maketrans({"x": ".", "{": "[^", "}": "]", "(": "{", ")": "}", "-": ""})


class Re(Miner[Found]):
    def load(self, directory: Path) -> None:
        letters = ["", *read_names(directory)]
        self._numbers = {letter: str(number) for number, letter in enumerate(letters)}
        self._texts = ["".join([letters[n] for n in row]) for row in read_sequences(directory)]

    def mine(self, task: Task) -> Found:
        # Hits may overlap. Searching on from a hit's second letter finds them all, and unlike a
        # look-ahead it keeps `re`'s quick scan for the first letters.
        search = re.compile(task.expression.translate(_TO_REGEX)).search
        found = []
        for sequence, text in enumerate(self._texts):
            hit = search(text)
            while hit:
                start = hit.start()
                found.append((sequence, start, hit[0]))
                hit = search(text, start + 1)
        return found

    def lines(self, result: Found) -> Iterable[str]:
        for sequence, start, text in result:
            yield " ".join([f"{sequence},{start}", *map(self._numbers.__getitem__, text)])


if __name__ == "__main__":
    Re().serve()
