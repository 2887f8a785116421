"""The threads of one run. The calling thread only waits, so that it can handle Ctrl-C.

In an inline pool the calling thread does the work itself, and the kernels poll for Ctrl-C.
"""

from __future__ import annotations

import threading
from collections.abc import Callable
from functools import partial
from queue import Empty, SimpleQueue
from traceback import clear_frames
from types import TracebackType
from typing import Generic, TypeVar

from desq._background import Background
from desq._errors import MemoryLimitError
from desq._kernels.base import Control, Stopped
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
        # The threads serve all phases, since starting one takes as long as a small phase.
        self._workers: list[Background[None]] = []
        self._calls: SimpleQueue[Callable[[], None] | None] = SimpleQueue()
        self._errors: list[BaseException] = []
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
            result = job(0)
            self.control.tick()
            return [result]
        count, results, ended = threads or self.size, dict[int, T](), SimpleQueue[None]()

        def call(number: int) -> None:
            try:
                results[number] = job(number)
            except BaseException as error:
                self._errors.append(error)
                self.control.stop()
            ended.put(None)

        for number in range(count):
            self._calls.put(partial(call, number))
        while len(self._workers) < count:
            worker = Background(self._serve, needs_thread=True, ask_to_end=self._abandon)
            self._workers.append(worker)
        for _ in range(count):
            self._wait_for(ended)
        self.control.tick()
        if self._errors:  # the first real error, since `Stopped` only follows from one
            raise min(self._errors, key=lambda error: isinstance(error, Stopped))
        return [results.pop(number) for number in range(count)]

    def _serve(self) -> None:
        while call := self._calls.get():
            call()
            del call  # it holds on to the phase's memory
        self._end()

    def _end(self) -> None:
        """Ends one thread, which ends the next."""
        self._calls.put(None)

    def _abandon(self) -> None:
        """Python is exiting while a daemon thread mines. `SystemExit` ends that thread quietly."""
        self._errors.append(SystemExit())
        self.control.stop()
        self._end()

    def _wait_for(self, ended: SimpleQueue[None]) -> None:
        while True:
            try:
                return ended.get(timeout=_TICK_SECONDS)
            except Empty:
                self.control.tick()

    def __enter__(self) -> ThreadPool:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, traceback: TracebackType | None
    ) -> None:
        self._end()
        if error is not None:
            self.control.stop()
        for worker in self._workers:
            worker.wait()
        self._errors.clear()  # their tracebacks hold on to the kernels' memory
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
