"""The threads of one run. The calling thread only waits, so that it can handle Ctrl-C.

In an inline pool the calling thread does the work itself, and the kernels poll for Ctrl-C.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from traceback import clear_frames
from types import TracebackType
from typing import Any, Generic, TypeVar

from desq._background import Background
from desq._errors import MemoryLimitError
from desq._kernels.base.control import Control, Stopped
from desq._mining import explain, resources
from desq._progress import Progress

T = TypeVar("T")

_TICK_SECONDS = 0.1
_SHARE_OF_FREE_MEMORY = 0.9  # the rest is for Python and the allocator's own needs


class _Control(Control):
    """A `Control` that also updates the progress bar."""

    def __init__(self, memory_limit: int, bar: Progress) -> None:
        super().__init__(memory_limit)
        self.bar, self.phase, self.work = bar, "", 1

    def tick(self) -> None:
        self.bar.update(min(self.progress, self.work), self.work, self.phase)


class ThreadPool:
    """A context manager. On exit it stops the threads, and turns `MemoryError` into advice."""

    def __init__(
        self, size: int, memory_limit: int | None, progress: bool | None, *, is_inline: bool = False
    ) -> None:
        """With `is_inline`, a pool of size 1 starts no thread, but each poll costs a bit more."""
        self.size = size
        self._limit = memory_limit or int(_SHARE_OF_FREE_MEMORY * resources.free_memory())
        self._limit_name = "memory_limit" if memory_limit else "the free memory"
        self.control = _Control(self._limit, Progress(progress, "mining"))
        self.advice = "raise min_support, or bound the patterns' length, gaps or sets"
        self._is_inline = is_inline
        self._workers: list[Background[Any]] = []
        if is_inline:
            self.control.listen()

    @property
    def memory(self) -> int:
        """The bytes that the run may take in all."""
        return self._limit

    def begin(self, phase: str, work: int) -> None:
        """Starts a phase in which the kernels will report `work` units."""
        explain.begin(phase)
        self.control.phase, self.control.work, self.control.progress = phase, max(work, 1), 0

    def run(self, job: Callable[[int], T], threads: int | None = None) -> list[T]:
        """Calls `job` with each thread's number, all at once."""
        if self._is_inline:
            results = [job(0)]
            self.control.tick()
            return results
        for number in range(threads or self.size):
            self._workers.append(Background(partial(self._work, job, number), needs_thread=True))
        for worker in self._workers:
            while not worker.wait(_TICK_SECONDS):
                self.control.tick()
        self.control.tick()
        self._raise_first_error()
        results = [worker.result() for worker in self._workers]
        self._workers.clear()
        return results

    def _work(self, job: Callable[[int], T], number: int) -> T:
        try:
            return job(number)
        except BaseException:
            self.control.stop()
            raise

    def _raise_first_error(self) -> None:
        for worker in self._workers:
            if worker.error is not None and not isinstance(worker.error, Stopped):
                raise worker.error

    def __enter__(self) -> ThreadPool:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        if error is not None:
            self.control.stop()
        for worker in self._workers:
            worker.wait()
            worker.error = None  # its traceback holds on to the kernels' memory
        self._workers.clear()
        self.control.bar.__exit__()
        if isinstance(error, MemoryError):
            # Frames in the traceback would hold on to the kernels' memory.
            clear_frames(traceback)
            raise MemoryLimitError(
                f"mining needs more than {self._limit_name} ({self._limit / 1e6:,.1f} MB): "
                f"{self.advice}; or allow more memory"
            ) from None


class Handover(Generic[T]):
    """Passes tasks from busy threads to idle ones, until all are idle."""

    def __init__(self, pool: ThreadPool) -> None:
        self._pool = pool
        self._changed = threading.Condition()
        self._tasks: list[T] = []
        self._idle = 0

    def give(self, task: T) -> None:
        with self._changed:
            self._tasks.append(task)
            self._announce()

    def take(self) -> T | None:
        """Waits for a task. None means that no more will come."""
        with self._changed:
            self._idle += 1
            self._announce()
            while not self._tasks:
                if self._idle == self._pool.size or self._pool.control.stopped:
                    return None
                self._changed.wait(_TICK_SECONDS)
            self._idle -= 1
            return self._tasks.pop()

    def _announce(self) -> None:
        waiting = self._idle - len(self._tasks)
        self._pool.control.set_idle_workers(max(waiting, 0) if waiting < self._pool.size else 0)
        self._changed.notify_all()
