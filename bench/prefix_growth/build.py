"""Compiles the kernel as setup.py compiles desq's, into build/ and so outside the wheel."""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

SOURCE = Path(__file__).with_name("kernel.pyx")
DIRECTORY = Path(__file__).parents[2] / "build" / "bench"
MODULE = "prefix_growth_kernel"
FLAGS = ["/O2", "/std:c++17"] if sys.platform == "win32" else ["-O3", "-g0", "-std=c++17"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "initializedcheck": False,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}


def ensure_built() -> Path:
    """The compiled module, which is built first if it is older than its source."""
    library = DIRECTORY / f"{MODULE}{sysconfig.get_config_var('EXT_SUFFIX')}"
    newest = max(SOURCE.stat().st_mtime, Path(__file__).stat().st_mtime)
    if not library.exists() or library.stat().st_mtime < newest:
        DIRECTORY.mkdir(parents=True, exist_ok=True)
        subprocess.run([sys.executable, __file__], stdout=subprocess.DEVNULL, check=True)
    return library


def _compile() -> None:
    from Cython.Build import cythonize
    from setuptools import Extension, setup  # type: ignore[import-untyped, unused-ignore]

    os.chdir(DIRECTORY)  # away from the project's pyproject.toml
    copy = Path(f"{MODULE}.pyx")
    copy.write_bytes(SOURCE.read_bytes())
    extension = Extension(MODULE, [copy.name], language="c++", extra_compile_args=FLAGS)
    modules = cythonize([extension], compiler_directives=DIRECTIVES)  # type: ignore[no-untyped-call]
    setup(ext_modules=modules, py_modules=[], script_args=["-q", "build_ext", "--build-lib", "."])


if __name__ == "__main__":
    _compile()
