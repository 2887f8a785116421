"""The files in a corpus's directory. Engines import this beside any version of desq."""

from __future__ import annotations

import pickle
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bench.protocol import JOIN
from desq import Corpus, read

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._corpus import CorpusView

CORPUS = "corpus.desq"


def write_whole(path: Path, data: bytes) -> None:
    """A directory may be kept for later runs, so a file that exists must be complete."""
    part = path.with_name(path.name + ".part")
    part.write_bytes(data)
    part.replace(path)


def write_lines(path: Path, lines: Iterable[str]) -> None:
    write_whole(path, "".join(line + "\n" for line in lines).encode())


def _lines(path: Path) -> list[str]:
    return path.read_bytes().decode().split("\n")[:-1]


def load_corpus(directory: Path) -> Corpus:
    """Copies it into memory. A mapped file would be read, and counted, during the first query."""
    corpus: Corpus = pickle.loads(pickle.dumps(read(directory / CORPUS)))
    return corpus


def write_corpus(corpus: Corpus, directory: Path) -> None:
    """The corpus itself comes last, so a directory that has it is complete."""
    view = _view_of(corpus)
    dictionary = view.dictionary
    parents = numbered_rows(dictionary.parent_ids, dictionary.parent_offsets)
    rows = zip(dictionary.names, parents, strict=True)
    write_lines(directory / "items.tsv", map("\t".join, rows))
    np.savez(
        directory / "sizes.npz",
        lengths=np.diff(view.offsets),
        items=len(view.items),
    )
    corpus.save(part := directory / f"part-{CORPUS}")
    part.replace(directory / CORPUS)


def read_sizes(directory: Path) -> tuple[NDArray[Any], int]:
    """The number of events in each sequence, and the number of items in all."""
    with np.load(directory / "sizes.npz") as sizes:
        return sizes["lengths"], int(sizes["items"])


def write_sequences(corpus: Corpus, directory: Path) -> None:
    """And their times, if all are whole numbers or seconds."""
    view = _view_of(corpus)
    if (times := view.times) and len(times.ticks) and isinstance(times.per_unit, int):
        units, rests = np.divmod(times.ticks - times.ticks.min(), times.per_unit)
        if not rests.any():
            texts = list(map(str, units.tolist()))
            write_lines(directory / "times.txt", _rows(texts, view.offsets))
    if view.baskets is None:
        lines = numbered_rows(view.items, view.offsets)
    else:
        lines = _rows(
            list(numbered_rows(view.items, view.baskets, JOIN)),
            view.offsets,
        )
    write_lines(directory / "sequences.txt", lines)


def read_names(directory: Path) -> list[str]:
    """By item number, less one."""
    return [line.rpartition("\t")[0] for line in _lines(directory / "items.tsv")]


def read_edges(directory: Path) -> list[tuple[str, str]]:
    rows = [line.rpartition("\t") for line in _lines(directory / "items.tsv")]
    return [(name, rows[int(n) - 1][0]) for name, _, parents in rows for n in parents.split()]


def read_sequences(directory: Path, name: str = "sequences.txt") -> list[list[int]]:
    """For a corpus without baskets, or for its times."""
    return [list(map(int, line.split())) for line in _lines(directory / name)]


def read_events(directory: Path) -> Iterator[list[list[int]]]:
    for line in _lines(directory / "sequences.txt"):
        yield [list(map(int, event.split(JOIN))) for event in line.split()]


def numbered_rows(ids: NDArray[Any], offsets: NDArray[Any], separator: str = " ") -> Iterator[str]:
    """Each row of flat arrays as the protocol writes it: ids count from 1."""
    numbers = np.array([str(n + 1) for n in range(ids.max(initial=0) + 1)], object)[ids].tolist()
    return _rows(numbers, offsets, separator)


def _rows(texts: list[str], offsets: NDArray[Any], separator: str = " ") -> Iterator[str]:
    return (separator.join(texts[start:end]) for start, end in pairwise(offsets.tolist()))


def _view_of(corpus: Corpus) -> CorpusView:
    # Another release of desq imports this module too, and may have other private names.
    from desq._corpus import view_of

    return view_of(corpus)
