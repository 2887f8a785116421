"""Many strings held as one block of UTF-8."""

from __future__ import annotations

import functools
import itertools
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Bytes, Offsets
from desq._formats.raw.runs import take_runs

_BATCH = 1 << 16

composed = functools.partial(unicodedata.normalize, "NFC")


class Texts(Sequence[str]):
    """String `i` is `text[offsets[i]:offsets[i + 1]]`."""

    def __init__(self, text: Bytes, offsets: Offsets) -> None:
        self.text = text
        self.offsets = offsets

    @classmethod
    def of(cls, strings: Iterable[str]) -> Texts:
        if isinstance(strings, Texts):
            return strings
        text = bytearray()

        def ends() -> Iterator[int]:
            yield 0
            for string in strings:
                text.extend(string.encode())
                yield len(text)

        offsets = np.fromiter(ends(), np.int64)
        return cls(np.frombuffer(memoryview(text), np.uint8), offsets)

    @classmethod
    def of_arrow(cls, strings: Any) -> Texts:
        """From an array of large strings, which Arrow lays out in the same way."""
        _, offsets, text = strings.buffers()
        ends = np.frombuffer(offsets, np.int64)[strings.offset : strings.offset + len(strings) + 1]
        return cls(np.frombuffer(text or b"", np.uint8)[ends[0] : ends[-1]].copy(), ends - ends[0])

    def take(self, indices: NDArray[Any]) -> Texts:
        places, offsets = take_runs(self.offsets, indices)
        return Texts(self.text[places], offsets)

    def equal_to(self, string: str) -> NDArray[np.bool_]:
        """Whether each of the strings is this one."""
        wanted = string.encode(errors="surrogatepass")
        candidates = np.flatnonzero(np.diff(self.offsets) == len(wanted))
        for place in reversed(range(len(wanted))):  # Ids tend to differ at their ends.
            candidates = candidates[self.text[self.offsets[candidates] + place] == wanted[place]]
            if not len(candidates):
                break
        are_equal = np.zeros(len(self), np.bool_)
        are_equal[candidates] = True
        return are_equal

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @overload
    def __getitem__(self, index: int) -> str: ...
    @overload
    def __getitem__(self, index: slice) -> list[str]: ...
    def __getitem__(self, index: int | slice) -> str | list[str]:
        if isinstance(index, slice):
            return [self[i] for i in range(len(self))[index]]
        index = range(len(self))[index]
        return self.text[self.offsets[index] : self.offsets[index + 1]].tobytes().decode()

    def __iter__(self) -> Iterator[str]:
        for first in range(0, len(self), _BATCH):
            offsets = self.offsets[first : first + _BATCH + 1]
            text = self.text[offsets[0] : offsets[-1]].tobytes()
            for start, end in itertools.pairwise((offsets - offsets[0]).tolist()):
                yield text[start:end].decode()
