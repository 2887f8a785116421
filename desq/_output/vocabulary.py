"""The items that occur in a result, and their spellings in a file."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from desq._arrays import Offsets
from desq._kernels.results import occurring_names

if TYPE_CHECKING:
    from desq._results.result import Result


class Spellings(NamedTuple):
    """A row of `spans` is the start and the end of an item's spelling in `text`."""

    text: bytes
    spans: Offsets

    def wrapped(self, opening: bytes, closing: bytes, chosen: Any = True) -> Spellings:
        """With single bytes, or none, around the `chosen` spellings."""
        chosen = np.broadcast_to(chosen, len(self.spans))
        starts, ends = self.spans.T
        lengths = ends - starts
        sizes = lengths + chosen * len(opening + closing)
        new_ends = np.cumsum(sizes)
        new_starts = new_ends - sizes
        text = np.empty(sizes.sum(), np.uint8)
        inside = np.arange(lengths.sum()) - np.repeat(np.cumsum(lengths) - lengths, lengths)
        text[np.repeat(new_starts + chosen * len(opening), lengths) + inside] = np.frombuffer(
            self.text, np.uint8
        )[np.repeat(starts, lengths) + inside]
        for mark, places in ((opening, new_starts), (closing, new_ends - 1)):
            if mark:
                text[places[chosen]] = ord(mark)
        return Spellings(text.tobytes(), np.column_stack([new_starts, new_ends]))


class Vocabulary:
    """The occurring names in one block, by text. An id's place in it is `ranks[id] - 1`."""

    def __init__(self, result: Result[Any]) -> None:
        names = result._dictionary.names
        self.ids, self.ranks = occurring_names(result._sides, names.text, names.offsets)
        table = result._dictionary.table.select(self.ids.astype(np.int32))
        self.text, self.offsets, is_integer = table.arrays()
        self.is_integer = is_integer != 0
        self._name = table.name

    def holding(self, anywhere: str = "", *, first: str = "") -> Iterator[tuple[int, str]]:
        """The places and names that may hold one of `anywhere`, or start with one of `first`.

        An empty name is always included. Few names need escaping, so only those are decoded in
        Python.
        """
        starts, ends = self.offsets[:-1], self.offsets[1:]
        found = starts == ends
        found[np.searchsorted(ends, np.flatnonzero(_leads(anywhere)[self.text]), "right")] = True
        if first and len(self.text):
            found |= _leads(first)[self.text.take(starts, mode="clip")]
        return ((place, self._name(place)) for place in np.flatnonzero(found).tolist())

    def spelled(self, spell: Callable[[str], str], anywhere: str, *, first: str = "") -> Spellings:
        """The names, respelled by `spell`, which must change none but those of `holding`."""
        spans = np.column_stack([self.offsets[:-1], self.offsets[1:]])
        text = bytearray(self.text.data)
        for place, name in self.holding(anywhere, first=first):
            if (spelling := spell(name)) != name:
                start = len(text)
                text += spelling.encode()
                spans[place] = start, len(text)
        return Spellings(bytes(text), spans)


def _leads(characters: str) -> Any:
    """For each byte, whether one of these characters starts with it."""
    marks = np.zeros(256, bool)
    marks[[character.encode()[0] for character in characters]] = True
    return marks
