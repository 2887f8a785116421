"""Records which strategy was chosen and why, and each phase's time, for `desq mine --explain`."""

from __future__ import annotations

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class Explanation:
    def __init__(self) -> None:
        self.choices: list[str] = []
        self.seconds: dict[str, float] = {}  # by phase, over all searches
        self._phase: str | None = None
        self._since = 0.0

    def begin(self, phase: str | None) -> None:
        now = time.perf_counter()
        if self._phase is not None:
            self.seconds[self._phase] = self.seconds.get(self._phase, 0) + now - self._since
        self._phase, self._since = phase, now

    def __str__(self) -> str:
        times = [*self.seconds.items(), ("total", sum(self.seconds.values()))]
        lines = [f"{phase:<12}{1000 * seconds:>12,.1f} ms" for phase, seconds in times]
        return "\n".join([*self.choices, *lines])


_current: ContextVar[Explanation | None] = ContextVar("explanation", default=None)


@contextmanager
def recording() -> Iterator[Explanation]:
    explanation = Explanation()
    token = _current.set(explanation)
    try:
        yield explanation
    finally:
        explanation.begin(None)
        _current.reset(token)


def begin(phase: str) -> None:
    """Starts timing `phase`, and ends the previous phase."""
    if explanation := _current.get():
        explanation.begin(phase)


def note(choice: str) -> None:
    if explanation := _current.get():
        explanation.choices.append(choice)
