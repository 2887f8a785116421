"""Runs a module of the harness beside the desq that another Python has installed."""

from __future__ import annotations

import shutil
import subprocess
from pathlib import Path

import desq

# Isolated, Python looks neither in the working directory nor on PYTHONPATH. The checkout is added
# only when desq has been found, so that its own cannot take that one's place. It goes first,
# since an editable install brings another `bench` along.
_BOOTSTRAP = (
    "import desq, runpy, sys; sys.path.insert(0, sys.argv.pop(1)); "
    "runpy.run_module(sys.argv.pop(1), run_name='__main__', alter_sys=True)"
)


def module_command(python: str, module: str, *arguments: str) -> list[str]:
    if not shutil.which(python):
        raise desq.ArgumentError(f"--release takes a Python that can be run, not {python!r}")
    ask = [python, "-I", "-c", "import desq; print(desq.__file__)"]
    found = subprocess.run(ask, capture_output=True, text=True, check=False).stdout.strip()
    if not found:
        raise desq.ArgumentError(f"--release: {python} cannot import desq")
    if Path(found).samefile(desq.__file__):
        raise desq.ArgumentError(f"--release: {python} imports the same desq, {found}")
    return [python, "-I", "-c", _BOOTSTRAP, str(Path(__file__).parents[1]), module, *arguments]
