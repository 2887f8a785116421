"""Chains Python functions into Spark's tasks, and moves data between the tasks.

It uses only DataFrame calls, because Spark Connect has no RDDs.
"""

from __future__ import annotations

import os
import pickle
from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial, reduce
from traceback import clear_frames
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from desq._arrays import Bytes, Ids
from desq._errors import MemoryLimitError
from desq._mining import resources
from desq._version import __version__
from desq.spark._cluster import PARTS_SETTING

if TYPE_CHECKING:
    from pyspark.sql import DataFrame

_SHARE_FOR_KERNELS = 0.8  # The rest of the memory is for Python, Arrow and the dictionary.
_BATCH_BYTES = 1 << 22

Step: TypeAlias = Callable[[Iterable[Any]], Iterator[Any]]
Letters: TypeAlias = Iterator[tuple[int, str, Any]]  # Each is a part, a topic and some content.


class Delivery(NamedTuple):
    """All that was sent to one part."""

    part: int
    parcels: defaultdict[str, list[Bytes]]  # by topic

    def objects(self, topic: str) -> Iterator[Any]:
        """Unpickles the objects that were sent under a topic, and removes them as it goes."""
        while self.parcels[topic]:
            yield pickle.loads(self.parcels[topic].pop().data)


class Stream(NamedTuple):
    """A DataFrame, and the steps to run on each partition. A step keeps no state between tasks."""

    frame: DataFrame
    steps: tuple[Step, ...] = ()

    def then(self, step: Callable[..., Iterator[Any]], *arguments: Any) -> Stream:
        """Adds a step, which is called with the arguments and the output of the step before it."""
        return self._replace(steps=(*self.steps, partial(step, *arguments)))

    def to_frame(self, schema: str) -> DataFrame:
        """Returns the output as a DataFrame. The last step must yield Arrow batches."""
        return self.frame.mapInArrow(_task(self.steps), schema)

    def collect(self) -> list[Any]:
        """Runs the steps, and brings what the last one yields to the driver."""
        table = self.then(_pickled).to_frame("object binary").toArrow()
        return [pickle.loads(text) for text in table["object"].to_pylist()]


def exchange(parts: int, *senders: Stream) -> Stream:
    """Shuffles the `Letters` that the senders yield, into a `Delivery` for each part."""
    keys = partition_keys(parts)
    frames = [s.then(_send, keys).to_frame("key int, topic string, parcel binary") for s in senders]
    shuffled = reduce(lambda one, other: one.union(other), frames).repartition(parts, "key")
    return Stream(shuffled).then(_receive, keys)


def _task(steps: tuple[Step, ...]) -> Step:
    """Returns the function that Spark sends to the executors.

    Spark pickles a nested function with its code, and the steps stay packed until the versions are
    compared. So the check runs even where desq is too old to have it, or to unpack the steps.
    """
    packed, driver_version = pickle.dumps(partial(_run, steps)), __version__

    def task(batches: Iterable[Any]) -> Iterator[Any]:
        import desq

        if desq.__version__ != driver_version:
            raise desq.DesqError(
                f"an executor has desq {desq.__version__}, at {desq.__file__}, but the driver has "
                f"desq {driver_version}: install the driver's version on every executor"
            )
        yield from pickle.loads(packed)(batches)

    return task


def _run(steps: tuple[Step, ...], batches: Iterable[Any]) -> Iterator[Any]:
    yield from reduce(lambda values, step: step(values), steps, batches)
    deque(batches, 0)  # Spark discards a worker that leaves input unread.


def _pickled(objects: Iterable[Any]) -> Iterator[Any]:
    for each in objects:
        yield pa.record_batch({"object": pa.array([pickle.dumps(each)], pa.binary())})


def _send(keys: Ids, letters: Iterable[tuple[int, str, Any]]) -> Iterator[Any]:
    """Puts many sequences or patterns into each row, so that the JVM moves only blocks of bytes."""
    pending, size = [], 0
    for part, topic, content in letters:
        parcel = content.data if isinstance(content, np.ndarray) else pickle.dumps(content)
        pending.append((keys[part], topic, parcel))
        size += len(parcel)
        if size >= _BATCH_BYTES:
            yield _batch(pending)
            pending, size = [], 0
    if pending:
        yield _batch(pending)


def _batch(rows: list[tuple[int, str, Any]]) -> Any:
    schema = pa.schema({"key": pa.int32(), "topic": pa.string(), "parcel": pa.binary()})
    return pa.record_batch(list(map(list, zip(*rows, strict=True))), schema=schema)


def _receive(keys: Ids, batches: Iterable[Any]) -> Iterator[Delivery]:
    received: defaultdict[int, defaultdict[str, list[Bytes]]]
    received, size = defaultdict(lambda: defaultdict(list)), 0
    with task_memory("receiving a part", more_parts(len(keys))) as memory:
        for batch in batches:
            size += batch.nbytes
            if size > memory // 2:
                raise MemoryError
            addresses = zip(batch["key"].to_pylist(), batch["topic"].to_pylist(), strict=True)
            for (key, topic), parcel in zip(addresses, batch["parcel"], strict=True):
                received[key][topic].append(np.frombuffer(parcel.as_buffer(), np.uint8))
    # A partition holds just one part, unless Spark hashes otherwise than `partition_keys` expects.
    for key, parcels in received.items():
        yield Delivery(int(np.flatnonzero(keys == key)[0]), parcels)


def more_parts(parts: int) -> str:
    return f"set {PARTS_SETTING} higher than the present {parts:,}; "


@contextmanager
def task_memory(what: str, advice: str = "") -> Iterator[int]:
    """Gives the bytes that the task may use, and turns a `MemoryError` into advice."""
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


def partition_keys(parts: int) -> Ids:
    """Returns a key for each part, such that Spark's hash gives each a partition of its own."""
    count = 2 * parts
    while True:
        partitions = _murmur3(np.arange(count, dtype=np.uint32)).view(np.int32) % parts
        _, keys = np.unique(partitions, return_index=True)
        if len(keys) == parts:
            return keys.astype(np.int32)
        count *= 4


def _murmur3(values: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """The 32-bit MurmurHash3 of four bytes with seed 42, which is Spark's `hash` of an int."""
    word = np.uint32
    mixed = values * word(0xCC9E2D51)
    mixed = (mixed << word(15) | mixed >> word(17)) * word(0x1B873593) ^ word(42)
    mixed = ((mixed << word(13) | mixed >> word(19)) * word(5) + word(0xE6546B64)) ^ word(4)
    mixed = (mixed ^ mixed >> word(16)) * word(0x85EBCA6B)
    mixed = (mixed ^ mixed >> word(13)) * word(0xC2B2AE35)
    return np.asarray(mixed ^ mixed >> word(16))
