"""What the executors run: each task maps Arrow batches to Arrow batches, and keeps no state."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from traceback import clear_frames
from typing import Any

import numpy as np
import pyarrow as pa

from desq._arrays import Bytes, Ids
from desq._errors import MemoryLimitError
from desq._mining import resources
from desq._mining.first_pass import Encoded
from desq.spark._batches import Reader, pattern_batches
from desq.spark._plan import cut_by_sample
from desq.spark._search import Search

PARTS_SETTING = "spark.desq.parts"
_SHARE_FOR_KERNELS = 0.8  # the rest is for Python, Arrow and the dictionary


@dataclass(frozen=True)
class Tasks:
    search: Search
    reader: Reader
    integers: bool  # the type of the result's items

    def plan(self, share: float, parts: int, may_add: bool, sample: Iterable[Any]) -> Iterator[Any]:
        with _memory("planning the parts") as memory:
            chunks = list(self._chunks(sample))
            bounds = cut_by_sample(self.search, chunks, share, parts, may_add, memory)
        yield pa.record_batch({"bound": pa.array(bounds, pa.int32())})

    def send(self, bounds: list[int], keys: Ids, batches: Iterable[Any]) -> Iterator[Any]:
        """One row for many sequences, so that the JVM only moves blocks of bytes."""
        with _memory("trimming the sequences") as memory:
            for text, offsets in self.search.split(self._chunks(batches), bounds, memory):
                buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
                parcels = pa.Array.from_buffers(pa.large_binary(), len(keys), buffers)
                batch = pa.record_batch({"key": keys, "parcel": parcels.cast(pa.binary())})
                yield batch.filter(pa.array(np.diff(offsets) > 0))

    def mine(self, bounds: list[int], keys: Ids, batches: Iterable[Any]) -> Iterator[Any]:
        received: defaultdict[int, list[Bytes]] = defaultdict(list)
        with _memory("receiving a part", _more_parts(len(keys))) as memory:
            size = 0
            for batch in batches:
                size += batch.nbytes
                if size > memory // 2:
                    raise MemoryError
                for key, parcel in zip(batch["key"].to_pylist(), batch["parcel"], strict=True):
                    received[key].append(np.frombuffer(parcel.as_buffer(), np.uint8))
        for key, parcels in received.items():  # just one, as long as the keys fit Spark's hash
            part = int(np.flatnonzero(keys == key)[0])
            low, high = bounds[part : part + 2]
            what = f"mining the patterns whose rarest item is {self._describe(low, high)}"
            advice = "raise min_support, or bound the patterns' length or gaps; "
            if high - low > 1:
                advice = _more_parts(len(keys)) + advice
            with _memory(what, advice) as memory:
                found = self.search.mine_part(_drain(parcels), low, high, memory)
            yield from pattern_batches(found, self.search.dictionary, self.integers)

    def count(self, batches: Iterable[Any]) -> Iterator[Any]:
        with _memory("counting patterns") as memory:
            for chunk in self._chunks(batches):
                found = self.search.count(chunk, memory)
                yield from pattern_batches(found, self.search.dictionary, self.integers)

    def _chunks(self, batches: Iterable[Any]) -> Iterator[Encoded]:
        return self.reader.known_chunks(batches, self.search.dictionary)

    def _describe(self, low: int, high: int) -> str:
        name = repr(self.search.dictionary.names[low])
        return name if high - low == 1 else f"{name} or one of {high - low - 1:,} others"


def _drain(parcels: list[Bytes]) -> Iterator[Bytes]:
    while parcels:
        yield parcels.pop()


def _more_parts(parts: int) -> str:
    return f"set {PARTS_SETTING} higher than the present {parts:,}; "


@contextmanager
def _memory(what: str, advice: str = "") -> Iterator[int]:
    """Gives the bytes that the task may take, and explains a lack of them."""
    granted = int(os.environ.get("PYSPARK_EXECUTOR_MEMORY_MB", "0")) << 20
    if granted <= 0:
        granted = resources.free_memory() // resources.usable_cores()
    memory = max(int(_SHARE_FOR_KERNELS * granted), 1)
    try:
        yield memory
    except MemoryError as error:
        clear_frames(error.__traceback__)
        raise MemoryLimitError(
            f"{what} needs more memory than the task has ({granted / 1e6:,.0f} MB): {advice}"
            f"{'or ' if advice else ''}allow more with spark.executor.pyspark.memory"
        ) from None
