"""Progress bars on standard error."""

from __future__ import annotations

import sys
import time
import warnings
from typing import Any

from desq._errors import ArgumentError
from desq._forking import delaying_forks

_QUIET_SECONDS = 0.5


def _is_watched() -> bool:
    """Whether a person is likely to see a bar: on a terminal or in a notebook."""
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())


class Progress:
    """A context manager for one bar. Unless `show` is True, quick work shows none."""

    def __init__(self, show: bool | None, title: str, *, unit: str | None = None) -> None:
        if show is not None and not isinstance(show, bool):
            raise ArgumentError(f"progress must be True, False or None, not {show!r}")
        self._shown = _is_watched() if show is None else show
        self._not_before = time.monotonic() + (0 if show else _QUIET_SECONDS)
        self._title = title
        self._unit = unit
        self._bar: Any = None

    def update(self, done: float, total: float | None, note: str = "") -> None:
        """Shows that `done` of `total` units are finished. Call it a few times a second."""
        if self._shown and time.monotonic() >= self._not_before:
            with delaying_forks():
                self._draw(done, total, note)

    def _draw(self, done: float, total: float | None, note: str) -> None:
        if self._bar is None:
            with warnings.catch_warnings():  # a notebook without widgets just gets a bar of text
                warnings.filterwarnings("ignore", "IProgress not found")
                from tqdm.auto import tqdm  # slow to import, and most runs never need it

            self._bar = tqdm(
                desc=self._title,
                total=total,
                leave=False,
                unit=self._unit or "",
                unit_scale=True,
                bar_format=None if self._unit else "{l_bar}{bar}| {elapsed}{postfix}",
            )
        if total != self._bar.total:
            self._bar.reset(total)  # a notebook's widget learns of a new total only this way
        self._bar.n = done
        self._bar.set_postfix_str(note)

    def __enter__(self) -> Progress:
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.n = self._bar.total or 0  # a notebook keeps an unfinished bar, in red
            with delaying_forks():
                self._bar.close()
