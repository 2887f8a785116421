"""Work that goes on in a thread while the caller does its own.

`threading` and `concurrent.futures` run Python code around their locks, and in callbacks. A Ctrl-C
that arrives there is lost, or leaves a lock held forever. So this module uses the low-level threads
and locks of `_thread`.
"""

from __future__ import annotations

import _thread
import atexit
import os
from collections.abc import Callable, Iterator
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class Background(Generic[T]):
    """Starts the job at once. It must end by itself, or after a call of `ask_to_end`."""

    def __init__(
        self,
        job: Callable[[], T],
        *,
        needs_thread: bool = False,
        ask_to_end: Callable[[], None] = lambda: None,
    ) -> None:
        self.ask_to_end = ask_to_end
        self._outcome: list[T] = []
        self.error: BaseException | None = None
        self._has_ended, self._held_until_end = False, _thread.allocate_lock()
        self._held_until_end.acquire()
        try:
            _thread.start_new_thread(self._run, (job,))
        except RuntimeError:  # the system grants no further thread
            if needs_thread:
                raise
            self._run(job)

    def _run(self, job: Callable[[], T]) -> None:
        _running.add(self)
        try:
            self._outcome.append(job())
        except BaseException as error:
            self.error = error
        _running.discard(self)
        self._has_ended = True
        self._held_until_end.release()

    def wait(self, seconds: float = -1) -> bool:
        """Returns whether the job has ended."""
        if not self._has_ended:
            self._held_until_end.acquire(timeout=seconds)
        return self._has_ended

    def result(self) -> T:
        """Waits for the job, and raises what it raised."""
        self.wait()
        if self.error is not None:
            raise self.error
        return self._outcome[0]


_running: set[Background[Any]] = set()


@atexit.register
def _wait_for_all() -> None:
    """Waits at exit: Python does not join low-level threads, and no kernel may outlive it."""
    for job in list(_running):
        job.ask_to_end()
        job.wait()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_running.clear)


def one_ahead(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Prefetches each piece in a thread, except the first two, while the caller works."""
    if piece := next(pieces, b""):
        yield piece
        piece = next(pieces, b"")
    while piece:
        following = Background(lambda: next(pieces, b""))
        try:
            yield piece
        finally:
            following.wait()
        piece = following.result()
