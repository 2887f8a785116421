"""Maps a file under one of Linux's leases, which makes whoever would write to it wait.

A thread watches the lease. When a writer comes, the thread copies the mapped bytes to a file
without a name, maps that at the same address, and gives up the lease. Arrays that view the bytes,
and kernels that are reading them, notice nothing. See "Leases" in `man 2 fcntl`.
"""

from __future__ import annotations

import _thread
import contextlib
import ctypes
import fcntl
import mmap
import os
import signal
import sys
import tempfile
import time
import weakref
from pathlib import Path
from typing import BinaryIO

import numpy as np

_SECONDS_BETWEEN_LOOKS = 0.1
_MAP_FIXED = 0x10  # Python's `mmap` has no name for it.

_leases: dict[BinaryIO, weakref.ref[mmap.mmap]] = {}


def map_under_lease(file: BinaryIO, path: Path) -> mmap.mmap | None:
    """None if there is no lease to be had, as for another user's file or one open for writing."""
    if sys.platform != "linux":
        return None
    try:
        with contextlib.ExitStack() as on_failure:
            # A lease lasts until its open file is closed, and a mapping would keep `file` open.
            lease = on_failure.enter_context(path.open("rb", buffering=0))
            if not os.path.sameopenfile(lease.fileno(), file.fileno()):
                return None
            # By default a writer triggers SIGIO, which kills the process. SIGURG is ignored.
            fcntl.fcntl(lease, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(lease, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            _start_watching(lease, weakref.ref(mapped))
            on_failure.pop_all()
            return mapped
    except (OSError, ValueError, RuntimeError):  # The last two are an empty file and no thread.
        return None


def _start_watching(lease: BinaryIO, reference: weakref.ref[mmap.mmap]) -> None:
    # This is not a `Background` job, because Python must be able to exit while a corpus is open.
    _thread.start_new_thread(_watch, (lease, reference))
    _leases[lease] = reference


def _watch(lease: BinaryIO, reference: weakref.ref[mmap.mmap]) -> None:
    try:
        while True:
            time.sleep(_SECONDS_BETWEEN_LOOKS)
            if reference() is None or fcntl.fcntl(lease, fcntl.F_GETLEASE) != fcntl.F_RDLCK:
                break
        if (mapped := reference()) is not None:
            _move_to_copy(mapped)
    finally:
        _leases.pop(lease, None)
        lease.close()


def _move_to_copy(mapped: mmap.mmap) -> None:
    try:
        with tempfile.TemporaryFile() as copy:
            _move(mapped, copy)
    except OSError:  # There is no room on the disk, so the copy goes into memory.
        with os.fdopen(os.memfd_create("desq"), "w+b") as copy:
            _move(mapped, copy)


def _move(mapped: mmap.mmap, copy: BinaryIO) -> None:
    copy.write(mapped)
    copy.flush()
    map_at = ctypes.CDLL(None, use_errno=True).mmap
    map_at.restype = ctypes.c_void_p
    map_at.argtypes = [ctypes.c_void_p, ctypes.c_size_t, *[ctypes.c_int] * 3, ctypes.c_long]
    address, flags = np.frombuffer(mapped, np.uint8).ctypes.data, mmap.MAP_SHARED | _MAP_FIXED
    if map_at(address, len(mapped), mmap.PROT_READ, flags, copy.fileno(), 0) != address:
        raise OSError(ctypes.get_errno(), "cannot map the copy of a .desq file")


def _watch_in_child() -> None:
    """A forked child shares the leases but not the threads. A writer waits for both processes."""
    for lease, reference in list(_leases.items()):
        if not lease.closed:
            _start_watching(lease, reference)


os.register_at_fork(after_in_child=_watch_in_child)
