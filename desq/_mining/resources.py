"""The cores and the memory that this process may use."""

from __future__ import annotations

import functools
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

_ROOT = Path("/")
# For each version of control groups: the limits, the use, and the lines of memory.stat for the
# caches that the kernel takes back on demand. Past memory.high a process all but stands still.
_MEMORY_FILES = (
    (
        ("memory.max", "memory.high"),
        "memory.current",
        ("active_file", "inactive_file", "slab_reclaimable"),
    ),
    (
        ("memory.limit_in_bytes",),
        "memory.usage_in_bytes",
        ("total_active_file", "total_inactive_file"),
    ),
)
# The limits of `ulimit -v` and `ulimit -d`, each with the field for the kB that count against it.
_PROCESS_LIMITS = {"Max address space": "VmSize:", "Max data size": "VmData:"}
_NO_LIMIT = 2**60


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    for group in _control_groups(_ROOT, "cpu"):
        quota = (
            _read(group / "cpu.max")
            or f"{_read(group / 'cpu.cfs_quota_us')} {_read(group / 'cpu.cfs_period_us')}"
        ).split()
        if quota and quota[0].isdigit():
            cores = min(cores, math.ceil(int(quota[0]) / int(quota[1])))
    return cores


def free_memory() -> int:
    """The bytes that can be taken without swapping or passing a container's or process's limit."""
    if sys.platform != "linux":
        import psutil

        return int(psutil.virtual_memory().available)
    kilobytes = _field(_read(_ROOT / "proc/meminfo"), "MemAvailable:")
    on_machine = _NO_LIMIT if kilobytes is None else 1024 * kilobytes
    return max(min([on_machine, *_free_in_containers(), *_free_in_process()]), 0)


def _free_in_containers() -> Iterator[int]:
    for group in _control_groups(_ROOT, "memory"):
        for limit_files, use_file, caches in _MEMORY_FILES:
            limits = [_read(group / name).strip() for name in limit_files]
            limit = min((int(text) for text in limits if text.isdigit()), default=_NO_LIMIT)
            if limit < _NO_LIMIT:
                statistics = _read(group / "memory.stat")
                cached = sum(_field(statistics, f"{name} ") or 0 for name in caches)
                yield limit - max(int(_read(group / use_file) or 0) - cached, 0)


def _free_in_process() -> Iterator[int]:
    limits = _read(_ROOT / "proc/self/limits")
    for name, use in _PROCESS_LIMITS.items():
        if (limit := _field(limits, name)) is not None:
            yield limit - 1024 * (_field(_read(_ROOT / "proc/self/status"), use) or 0)


@functools.cache
def _control_groups(root: Path, controller: str) -> list[Path]:
    """The folders of this process's control group and those above it, in either version."""
    groups = []
    for line in _read(root / "proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            top, own = root / "sys/fs/cgroup" / controllers, Path(name.lstrip("/"))
            groups += [top / level for level in (own, *own.parents)]
    return [group for group in groups if any(group.glob(f"{controller}.*"))]


def _read(path: Path) -> str:
    try:
        return path.read_bytes().decode(errors="replace")
    except OSError:
        return ""


def _field(text: str, name: str) -> int | None:
    """The number after `name` on the line that starts with it, if there is one."""
    found = re.search(rf"^{name}\s*(\d+)", text, re.MULTILINE)
    return int(found[1]) if found else None
