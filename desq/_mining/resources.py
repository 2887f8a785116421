"""The cores and the memory that this process may use."""

from __future__ import annotations

import functools
import math
import os
import sys
from pathlib import Path

# A container's limit, its use, and the line of memory.stat for file cache it can give back.
_MEMORY_FILES = (
    ("memory.max", "memory.current", "inactive_file"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
)
_NO_LIMIT = 2**60


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    for group in _control_groups("cpu"):
        quota = (
            _read(group / "cpu.max")
            or f"{_read(group / 'cpu.cfs_quota_us')} {_read(group / 'cpu.cfs_period_us')}"
        ).split()
        if quota and quota[0].isdigit():
            cores = min(cores, math.ceil(int(quota[0]) / int(quota[1])))
    return cores


def free_memory() -> int:
    """The bytes that can be taken without swapping or passing a container's limit."""
    if sys.platform != "linux":
        import psutil

        return int(psutil.virtual_memory().available)
    free = 1024 * (_field(_read(Path("/proc/meminfo")), "MemAvailable:") or _NO_LIMIT // 1024)
    for group in _control_groups("memory"):
        for limit_file, use_file, cache_field in _MEMORY_FILES:
            limit = _read(group / limit_file).strip()
            if limit.isdigit() and int(limit) < _NO_LIMIT:
                cache = _field(_read(group / "memory.stat"), cache_field)
                free = min(free, int(limit) - int(_read(group / use_file) or 0) + cache)
    return max(free, 0)


@functools.cache
def _control_groups(controller: str) -> list[Path]:
    """The folders of this process's control group and those above it, in either version."""
    groups = []
    for line in _read(Path("/proc/self/cgroup")).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            root, own = Path("/sys/fs/cgroup", controllers), Path(name.lstrip("/"))
            groups += [root / level for level in (own, *own.parents)]
    return [group for group in groups if any(group.glob(f"{controller}.*"))]


def _read(path: Path) -> str:
    try:
        return path.read_bytes().decode(errors="replace")
    except OSError:
        return ""


def _field(text: str, name: str) -> int:
    _, found, rest = f"\n{text}".partition(f"\n{name}")
    return int(rest.split(maxsplit=1)[0]) if found else 0
