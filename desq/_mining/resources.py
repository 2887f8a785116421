"""The cores and the memory that this process may use."""

from __future__ import annotations

import functools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

_ROOT = ""  # paths are plain text here: every query reads these files, and pathlib triples the cost
# For each cgroup version: the limit files, the usage file, and the lines of memory.stat for caches
# that Linux reclaims on demand. memory.high counts as a limit, as Linux throttles a process above
# it.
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
_PROCESS_LIMITS = {"RLIMIT_AS": "VmSize:", "RLIMIT_DATA": "VmData:"}
_NO_LIMIT = 2**60
_LARGEST_FILE = 1 << 16  # these files have a few kB at most, and one read returns all of each


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    for group in _control_groups(_ROOT, "cpu"):
        quota = _read(f"{group}/cpu.max").split() or [
            _read(f"{group}/cpu.cfs_{name}_us").strip() for name in ("quota", "period")
        ]
        if quota[0].isdigit():
            cores = min(cores, math.ceil(int(quota[0]) / int(quota[1])))
    return cores


def free_memory() -> int:
    """The bytes that can be taken without swapping or passing a container's or process's limit."""
    if sys.platform != "linux":
        import psutil

        return int(psutil.virtual_memory().available)
    kilobytes = _field(_read(f"{_ROOT}/proc/meminfo"), "MemAvailable:")
    on_machine = _NO_LIMIT if kilobytes is None else 1024 * kilobytes
    return max(min([on_machine, *_free_in_containers(), *_free_in_process()]), 0)


def _free_in_containers() -> Iterator[int]:
    for group, limit_files, use_file, caches in _memory_groups(_ROOT):
        limits = [_read(f"{group}/{name}").strip() for name in limit_files]
        limit = min((int(text) for text in limits if text.isdigit()), default=_NO_LIMIT)
        if limit < _NO_LIMIT:
            statistics = _read(f"{group}/memory.stat")
            cached = sum(_field(statistics, f"{name} ") or 0 for name in caches)
            yield limit - max(int(_read(f"{group}/{use_file}") or 0) - cached, 0)


@functools.cache
def _memory_groups(root: str) -> list[tuple[str, tuple[str, ...], str, tuple[str, ...]]]:
    """Returns this process's memory cgroups, each with the file names of its cgroup version."""
    return [
        (group, limit_files, use_file, caches)
        for group in _control_groups(root, "memory")
        for limit_files, use_file, caches in _MEMORY_FILES
        if any(Path(group, name).exists() for name in limit_files)
    ]


def _free_in_process() -> Iterator[int]:
    import resource

    for name, use in _PROCESS_LIMITS.items():
        limit, _ = resource.getrlimit(getattr(resource, name))
        if limit != resource.RLIM_INFINITY:
            yield limit - 1024 * (_field(_read(f"{_ROOT}/proc/self/status"), use) or 0)


@functools.cache
def _control_groups(root: str, controller: str) -> list[str]:
    """The folders of this process's control group and those above it, in either version."""
    groups = []
    for line in _read(f"{root}/proc/self/cgroup").splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            top, own = Path(f"{root}/sys/fs/cgroup", controllers), Path(name.lstrip("/"))
            groups += [top / level for level in (own, *own.parents)]
    return [str(group) for group in groups if any(group.glob(f"{controller}.*"))]


def _read(path: str) -> str:
    """Reads a small file without a file object, which would double the system calls."""
    try:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            return os.read(descriptor, _LARGEST_FILE).decode(errors="replace")
        finally:
            os.close(descriptor)
    except OSError:
        return ""


def _field(text: str, name: str) -> int | None:
    """The number after `name` on the line that starts with it, if there is one."""
    words = f"\n{text}".partition(f"\n{name}")[2].split(maxsplit=1)
    return int(words[0]) if words and words[0].isdigit() else None
