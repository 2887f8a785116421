"""Measures the memory that a call takes in this process."""

from __future__ import annotations

import ctypes
import math
import re
from collections.abc import Callable
from pathlib import Path

# Memory comes in pages of up to 2 MB, so a rise below this says little, and counts as this.
LEAST_RISE = 10**6


def rise_in_memory(call: Callable[[], object]) -> float:
    """How far the peak of resident memory rises, in bytes. It is NaN without Linux and glibc."""
    try:
        ctypes.CDLL("libc.so.6").malloc_trim(0)
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return math.nan
    before = _peak()
    call()
    return max(_peak() - before, LEAST_RISE)


def _peak() -> int:
    return 1024 * int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0])
