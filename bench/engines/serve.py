"""The engine's side of the protocol, for miners that Python can call."""

from __future__ import annotations

import contextlib
import ctypes
import gc
import os
import sys
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sized
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from bench import protocol
from bench.corpora import numbered_rows
from bench.protocol import Task
from desq import DesqError, MemoryLimitError

if TYPE_CHECKING:
    from numpy.typing import NDArray

Result = TypeVar("Result", bound=Sized)


class Miner(ABC, Generic[Result]):
    @abstractmethod
    def load(self, directory: Path) -> None: ...

    @abstractmethod
    def mine(self, task: Task) -> Result:
        """All that is timed."""

    @abstractmethod
    def lines(self, result: Result) -> Iterable[str]:
        """Each pattern's support and item numbers."""

    def details(self, result: Result) -> dict[str, object]:
        return {}

    def serve(self) -> None:
        replies = os.fdopen(os.dup(1), "wb", buffering=0)
        os.dup2(2, 1)  # some miners print as they work
        result: Result | None = None
        for line in sys.stdin.buffer:
            word, fields = protocol.decode(line)
            reply: dict[str, object] = {}
            try:
                if word == "load":
                    self.load(Path(fields["directory"]))
                    _release_free_memory()
                elif word == "mine":
                    task, result = Task.from_fields(fields), None
                    start = time.perf_counter()
                    result = self.mine(task)
                    reply = {"patterns": len(result), "seconds": time.perf_counter() - start}
                else:
                    assert result is not None
                    reply = self.details(result)
                    with Path(fields["path"]).open("w", newline="\n") as file:
                        file.writelines(line + "\n" for line in self.lines(result))
                word = "ok"
            except (MemoryError, MemoryLimitError):
                word = "out-of-memory"
            except DesqError as error:
                word, reply = "error", {"message": error}
            replies.write(protocol.encode(word, reply))


def array_lines(
    items: NDArray[Any], offsets: NDArray[Any], supports: NDArray[Any]
) -> Iterable[str]:
    rows = zip(supports.tolist(), numbered_rows(items, offsets), strict=True)
    return (f"{support} {row}" for support, row in rows)


def _release_free_memory() -> None:
    """Mining would otherwise reuse what loading has freed, and seem to need less."""
    gc.collect()
    if sys.platform == "linux":
        with contextlib.suppress(AttributeError):  # only glibc has it
            ctypes.CDLL(None).malloc_trim(0)
