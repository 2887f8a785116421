"""Compiles the baselines as setup.py compiles desq's, into build/ and so outside the wheel."""

import os
import runpy
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

_ROOT = Path(__file__).parents[2]
DIRECTORY = _ROOT / "build" / "bench"


def ensure_built(module: str) -> Path:
    """The compiled module, which is built first if it is out of date."""
    library = DIRECTORY / f"{module}{sysconfig.get_config_var('EXT_SUFFIX')}"
    newest = max(path.stat().st_mtime for path in (_source(module), _ROOT / "setup.py"))
    if not library.exists() or library.stat().st_mtime < newest:
        DIRECTORY.mkdir(parents=True, exist_ok=True)
        subprocess.run(
            [sys.executable, __file__, module],
            cwd=_ROOT,
            env=os.environ | {"DESQ_CHECKED": "0"},
            stdout=subprocess.DEVNULL,
            check=True,
        )
    return library


def _source(module: str) -> Path:
    return Path(__file__).with_name(f"{module}.pyx")


def _settings_of_desq() -> tuple[list[str], dict[str, Any]]:
    """The compiler's flags and Cython's directives."""
    settings = runpy.run_path("setup.py")
    flags = settings["MSVC_FLAGS" if sys.platform == "win32" else "GCC_FLAGS"]
    return flags, settings["DIRECTIVES"]


def _compile(module: str) -> None:
    from Cython.Build import cythonize
    from setuptools import Extension, setup  # type: ignore[import-untyped, unused-ignore]

    flags, directives = _settings_of_desq()
    os.chdir(DIRECTORY)  # away from the project's pyproject.toml
    copy = Path(f"{module}.pyx")
    copy.write_bytes(_source(module).read_bytes())
    extension = Extension(module, [copy.name], language="c++", extra_compile_args=flags)
    modules = cythonize([extension], compiler_directives=directives)  # type: ignore[no-untyped-call]
    setup(ext_modules=modules, py_modules=[], script_args=["-q", "build_ext", "--build-lib", "."])


if __name__ == "__main__":
    _compile(sys.argv[1])
