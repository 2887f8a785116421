"""The cores and memory of a container, and the limits of a process."""

import re
import sys

import pytest
from support import run_python

from desq._mining import resources

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads the files of Linux")

MB = 10**6
MACHINE = {"proc/meminfo": "MemTotal: 32000000 kB\nMemAvailable:   20000000 kB\n"}
VERSION_2 = {
    "proc/self/cgroup": "0::/pod/job\n",
    "sys/fs/cgroup/pod/job/memory.max": 2000 * MB,
    "sys/fs/cgroup/pod/job/memory.high": "max",
    "sys/fs/cgroup/pod/job/memory.current": 1998 * MB,
    "sys/fs/cgroup/pod/job/memory.stat": (
        f"anon {90 * MB}\nfile {1900 * MB}\nshmem {10 * MB}\n"
        f"inactive_file {90 * MB}\nactive_file {1800 * MB}\nslab_reclaimable {8 * MB}\n"
    ),
}
VERSION_1 = {
    "proc/self/cgroup": "4:memory:/job\n3:cpu,cpuacct:/job\n",
    "sys/fs/cgroup/memory/memory.limit_in_bytes": 9223372036854771712,
    "sys/fs/cgroup/memory/job/memory.limit_in_bytes": 2000 * MB,
    "sys/fs/cgroup/memory/job/memory.usage_in_bytes": 1998 * MB,
    "sys/fs/cgroup/memory/job/memory.stat": (
        f"active_file 5\ntotal_inactive_file {98 * MB}\ntotal_active_file {1800 * MB}\n"
    ),
}
POD = {"sys/fs/cgroup/pod/memory.max": 3000 * MB, "sys/fs/cgroup/pod/memory.current": 2500 * MB}


@pytest.fixture
def machine(tmp_path, monkeypatch):
    def lay_out(files):
        for name, content in (MACHINE | files).items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n".replace("\n\n", "\n"))
        monkeypatch.setattr(resources, "_ROOT", str(tmp_path))

    return lay_out


@pytest.mark.parametrize(
    ("files", "free"),
    [
        ({}, 20_480 * MB),
        (VERSION_1, 1900 * MB),
        (VERSION_2, 1900 * MB),
        (VERSION_2 | {"sys/fs/cgroup/pod/job/memory.high": 1000 * MB}, 900 * MB),
        (VERSION_2 | {"sys/fs/cgroup/pod/job/memory.high": 50 * MB}, 0),
        (VERSION_2 | {"sys/fs/cgroup/pod/job/memory.max": "max"}, 20_480 * MB),
        (VERSION_2 | POD, 500 * MB),
    ],
)
def test_free_memory(files, free, machine):
    machine(files)
    assert resources.free_memory() == free


@pytest.mark.parametrize(
    ("files", "cores"),
    [
        (VERSION_2 | {"sys/fs/cgroup/pod/cpu.max": "max 100000"}, 64),
        (VERSION_2 | {"sys/fs/cgroup/pod/cpu.max": "250000 100000"}, 3),
        (
            VERSION_1
            | {
                "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us": 50_000,
                "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us": 100_000,
            },
            1,
        ),
    ],
)
def test_usable_cores(files, cores, machine, monkeypatch):
    machine(files)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64))
    assert resources.usable_cores() == cores


LIMITED = """
import re, resource, sys
import desq

corpus = desq.Corpus([range(60)] * 8)
desq.mine(corpus, "(.)", min_support=2)
with open("/proc/self/status") as status:
    limit = 1024 * int(re.search(sys.argv[2] + r":\\s*(\\d+)", status.read())[1]) + 200_000_000
resource.setrlimit(getattr(resource, sys.argv[1]), (limit, limit))
try:
    desq.mine(corpus, "[.*(.)]+", min_support=2, threads=1)
except desq.MemoryLimitError as error:
    print(error)
"""


@pytest.mark.unsanitized
@pytest.mark.parametrize(("limit", "use"), [("RLIMIT_AS", "VmSize"), ("RLIMIT_DATA", "VmData")])
def test_the_error_under_ulimit_names_what_was_left(limit, use):
    status, out, errors = run_python("-c", LIMITED, limit, use)
    assert (status, errors) == (0, "")
    assert 150 < float(re.search(r"\(([\d.]+) MB\)", out)[1]) <= 200
