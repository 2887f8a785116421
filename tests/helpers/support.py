"""What several test modules share."""

import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest

import desq

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
DATA = ROOT / "tests" / "data"
ALGORITHMS = ["auto", "dfs", "count", "naive"]

# The reference makes countless tuples, so its cached problems would be swept again and again.
gc.set_threshold(200_000)

needs_shared = pytest.mark.skipif(
    not (SHARED / "data").is_dir(), reason="needs the corpora in ../shared/data"
)
needs_posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and pipes")


def seeds(count):
    """The seeds of a property test. DESQ_TEST_SCALE=20 runs twenty times as many."""
    return range(max(1, round(count * float(os.environ.get("DESQ_TEST_SCALE", "1")))))


def read_toml(path):
    return tomllib.loads(path.read_text(encoding="utf-8"))


def start_python(*arguments, env=None, **options):
    """Starts an interpreter that imports the same desq as this one, with pipes for all streams."""
    path = {"PYTHONPATH": str(Path(desq.__file__).parent.parent)}
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env=os.environ | path | (env or {}),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        **options,
    )


def run_python(*arguments, input=b"", **options):
    """Returns the exit status, standard output and standard error."""
    with start_python(*arguments, **options) as process:
        try:
            out, err = process.communicate(input, timeout=120)
        finally:
            process.kill()
    return process.returncode, *(text.decode().replace(os.linesep, "\n") for text in (out, err))
