"""Work that goes on in a thread while the caller does its own."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterator
from typing import Generic, TypeVar

T = TypeVar("T")


class Background(Generic[T]):
    """Starts the job at once. It must end by itself, since nothing stops it."""

    def __init__(self, job: Callable[[], T]) -> None:
        self._outcome: list[T] = []
        self._error: BaseException | None = None
        self._thread: threading.Thread | None = threading.Thread(target=self._run, args=(job,))
        try:
            self._thread.start()
        except RuntimeError:  # the system grants no further thread
            self._thread = None
            self._run(job)

    def _run(self, job: Callable[[], T]) -> None:
        try:
            self._outcome.append(job())
        except BaseException as error:
            self._error = error

    def wait(self) -> None:
        if self._thread is not None:
            self._thread.join()

    def result(self) -> T:
        """Waits for the job, and raises what it raised."""
        self.wait()
        if self._error is not None:
            raise self._error
        return self._outcome[0]


def one_ahead(pieces: Iterator[bytes]) -> Iterator[bytes]:
    """Makes each piece while the caller works on the one before. The first two need no thread."""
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
