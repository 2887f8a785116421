"""Makes `os.fork` wait while another thread of desq holds a lock that the child would need.

The child has none of the other threads, so their locks would never be released. Such locks are
tqdm's, that of standard error, and the one that Python takes for each module that it imports.
"""

from __future__ import annotations

import contextlib

# A fork takes the lock of `logging`, which many imports need. Hooks run in reverse order, so
# importing it first lets ours finish before that lock is taken.
import logging  # noqa: F401
import os
import sys
import threading
import time
from types import FrameType

_LONGEST_WAIT = 10  # seconds, in case the other thread is itself waiting for the forking one

_lock = threading.RLock()


def delaying_forks() -> contextlib.AbstractContextManager[bool]:
    """A fork in another thread waits until the block has ended."""
    return _lock


def _before_fork() -> None:
    deadline = time.monotonic() + _LONGEST_WAIT
    _lock.acquire(timeout=_LONGEST_WAIT)
    while _is_importing_elsewhere() and time.monotonic() < deadline:
        time.sleep(0.001)


def _is_importing_elsewhere() -> bool:
    frames = sys._current_frames()
    del frames[threading.get_ident()]
    return any(map(_is_importing_for_desq, frames.values()))


def _is_importing_for_desq(frame: FrameType | None) -> bool:
    """desq and the libraries that it calls import slow modules only when they are first needed."""
    is_importing = False
    while frame is not None:
        is_importing |= frame.f_code.co_filename.startswith("<frozen importlib")
        if is_importing and str(frame.f_globals.get("__name__")).startswith("desq."):
            return True
        frame = frame.f_back
    return False


def _after_fork_in_parent() -> None:
    with contextlib.suppress(RuntimeError):  # The wait for the lock ran out.
        _lock.release()


def _after_fork_in_child() -> None:
    global _lock
    _lock = threading.RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_before_fork,
        after_in_parent=_after_fork_in_parent,
        after_in_child=_after_fork_in_child,
    )
