"""Compiles the baselines as setup.py compiles desq's, into build/ and so outside the wheel."""

import os
import runpy
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import Any

# One module, since most of the time to compile goes to what Cython adds to each.
_SOURCES = sorted(Path(__file__).parent.glob("*.pyx"))
_ROOT = Path(__file__).parents[2]
DIRECTORY = _ROOT / "build" / "bench"
MODULE = "baseline_kernels"


def ensure_built() -> Path:
    """The compiled module, which is built first if it is out of date."""
    library = DIRECTORY / f"{MODULE}{sysconfig.get_config_var('EXT_SUFFIX')}"
    newest = max(path.stat().st_mtime for path in (*_SOURCES, _ROOT / "setup.py"))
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
    """The compiler's flags and Cython's directives."""
    settings = runpy.run_path("setup.py")
    flags = settings["MSVC_FLAGS" if sys.platform == "win32" else "GCC_FLAGS"]
    return flags, settings["DIRECTIVES"]


def _compile() -> None:
    from Cython.Build import cythonize
    from setuptools import Extension, setup  # type: ignore[import-untyped, unused-ignore]

    flags, directives = _settings_of_desq()
    os.chdir(DIRECTORY)  # away from the project's pyproject.toml
    copy = Path(f"{MODULE}.pyx")
    copy.write_bytes(b"\n".join(source.read_bytes() for source in _SOURCES))
    extension = Extension(MODULE, [copy.name], language="c++", extra_compile_args=flags)
    modules = cythonize([extension], compiler_directives=directives)  # type: ignore[no-untyped-call]
    setup(ext_modules=modules, py_modules=[], script_args=["-q", "build_ext", "--build-lib", "."])


if __name__ == "__main__":
    _compile()
