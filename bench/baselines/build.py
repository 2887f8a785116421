"""Compiles the kernel as setup.py compiles desq's, into build/ and so outside the wheel."""

import os
import runpy
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

_SOURCE = Path(__file__).with_name("prefix_growth.pyx")
_ROOT = Path(__file__).parents[2]
DIRECTORY = _ROOT / "build" / "bench"
MODULE = "prefix_growth_kernel"


def ensure_built() -> Path:
    """The compiled module, which is built first if it is out of date."""
    library = DIRECTORY / f"{MODULE}{sysconfig.get_config_var('EXT_SUFFIX')}"
    newest = max(path.stat().st_mtime for path in (_SOURCE, _ROOT / "setup.py"))
    if not library.exists() or library.stat().st_mtime < newest:
        DIRECTORY.mkdir(parents=True, exist_ok=True)
        subprocess.run(
            [sys.executable, __file__],
            cwd=_ROOT,
            env=os.environ | {"DESQ_CHECKED": "0"},
            stdout=subprocess.DEVNULL,
            check=True,
        )
    return library


def _settings_of_desq() -> tuple[list[str], dict[str, Any]]:
    """The compiler's flags and Cython's directives, from a run of setup.py that builds nothing."""
    from unittest.mock import patch

    with patch("Cython.Build.cythonize") as cythonize, patch("setuptools.setup"):
        runpy.run_path("setup.py")
    (extensions,), options = cythonize.call_args
    return extensions[0].extra_compile_args, options["compiler_directives"]


def _compile() -> None:
    from Cython.Build import cythonize
    from setuptools import Extension, setup  # type: ignore[import-untyped, unused-ignore]

    flags, directives = _settings_of_desq()
    os.chdir(DIRECTORY)  # away from the project's pyproject.toml
    copy = Path(f"{MODULE}.pyx")
    copy.write_bytes(_SOURCE.read_bytes())
    extension = Extension(MODULE, [copy.name], language="c++", extra_compile_args=flags)
    modules = cythonize([extension], compiler_directives=directives)  # type: ignore[no-untyped-call]
    setup(ext_modules=modules, py_modules=[], script_args=["-q", "build_ext", "--build-lib", "."])


if __name__ == "__main__":
    _compile()
