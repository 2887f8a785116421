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
from bench.corpus_files import numbered_rows
from bench.protocol import Task
from desq import DesqError, MemoryLimitError

if TYPE_CHECKING:
    from numpy.typing import NDArray

Result = TypeVar("Result", bound=Sized)


class Unsupported(Exception):
    """The miner cannot take this task on this corpus."""


class Miner(ABC, Generic[Result]):
    @abstractmethod
    def load(self, directory: Path) -> None: ...

    def prepare(self, task: Task) -> None:
        """Converts the corpus, where its form depends on the task. It is not timed."""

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
                    result = None
                    self.load(Path(fields["directory"]))
                    _release_free_memory()
                elif word == "mine":
                    task, result = Task.from_fields(fields), None
                    self.prepare(task)
                    start = time.perf_counter()
                    result = self.mine(task)
                    reply = {"seconds": time.perf_counter() - start, "patterns": len(result)}
                else:
                    assert result is not None
                    reply = self.details(result)
                    with Path(fields["path"]).open("w", newline="\n") as file:
                        file.writelines(line + "\n" for line in self.lines(result))
                word = "ok"
            except Unsupported:
                word = "unsupported"
            except (MemoryError, MemoryLimitError):
                word = "out-of-memory"
            except DesqError as error:
                word, reply = "error", {"message": error}
            replies.write(protocol.encode(word, reply))


class OutputFile:
    """The result of a program, which is read only after the clock has stopped."""

    def __init__(self, path: Path, marker: str = "") -> None:
        self.path, self._marker = path, marker

    def lines(self) -> list[str]:
        """Those that hold the marker."""
        lines = self.path.read_bytes().decode().split("\n")
        return [line for line in lines if line and self._marker in line]

    def __len__(self) -> int:
        return len(self.lines())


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
