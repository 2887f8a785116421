"""Builds each folder of kernels under csrc/ into the module of the same path.

DESQ_CHECKED=1 builds with bounds checks and the address and undefined-behaviour sanitizers.
With CYTHON_CACHE_DIR set, builds share their translations to C++.
"""

import gc
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError

SOURCES = Path("csrc")
KERNELS = SOURCES / "desq" / "_kernels"
# Cython's own support code, compiled once: in every module it would be two fifths of the build.
SHARED_MODULE = "desq._kernels._cython"
CHECKED = os.environ.get("DESQ_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
if sys.platform == "darwin" or "clang" in os.environ.get("CXX", ""):
    SANITIZERS.append("-fno-sanitize=function")  # Cython casts the methods that a class overrides
# More processes gain nothing, and Windows refuses over 61.
JOBS = min(os.cpu_count() or 1, 16)

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "initializedcheck": False,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
    "emit_code_comments": False,
}
CHECKED_DIRECTIVES = DIRECTIVES | {"boundscheck": True, "initializedcheck": True}
MSVC_FLAGS = ["/O2", "/std:c++17"]
GCC_FLAGS = [
    "-std=c++17",
    "-Wno-sign-compare",
    *(
        ["-O0", "-g1", "-D_GLIBCXX_ASSERTIONS", *SANITIZERS]
        if CHECKED
        else ["-O3", "-g0", "-Wno-all"]
    ),
]

# Cython inlines these shortcuts into all code that handles Python objects. They compile slowly,
# and building a corpus from lists, where desq handles the most objects, is no faster with them.
DISABLED_SHORTCUTS = [
    *["UNPACK_METHODS", "VECTORCALL_TPNEW"],
    *["USE_PYLONG_INTERNALS", "USE_PYLIST_INTERNALS", "USE_UNICODE_INTERNALS"],
]
MACROS = [
    ("DESQ_CHECKED", str(int(CHECKED))),
    *((f"CYTHON_{name}", "0") for name in DISABLED_SHORTCUTS),
]

# What Cython and the kernels include in nearly every module. It is parsed only once.
COMMON_HEADERS = [
    *["Python.h", "atomic", "cmath", "ios", "mutex", "new", "stdexcept", "typeinfo"],
    *["array", "vector", "base/buffer.h", "base/intrinsics.h"],
]


def extension(name, source):
    return Extension(
        name,
        [source.as_posix()],
        language="c++" if source.suffix == ".pyx" else None,  # Cython refuses it for its module
        include_dirs=[KERNELS.as_posix()],
        depends=[header.as_posix() for header in KERNELS.rglob("*.h")],
    )


def extensions():
    kernels = [
        extension(".".join(source.parent.relative_to(SOURCES).parts), source)
        for source in sorted(KERNELS.rglob("__init__.pyx"))
    ]
    return [extension(SHARED_MODULE, KERNELS / "_cython.cpp"), *kernels]


def has_memoryviews(module):
    """Only these need Cython's bounds checks. The others use `Buffer`, which has its own."""
    parts = Path(module.sources[0]).parent.glob("*.pxi")
    return any(b"::1]" in part.read_bytes() for part in parts)


def translate(modules, directives):
    return cythonize(
        modules,
        include_path=[SOURCES.as_posix()],
        build_dir="build/cython-checked" if CHECKED else "build/cython",
        compiler_directives=directives,
        shared_utility_qualified_name=SHARED_MODULE,
        nthreads=JOBS,
        cache="CYTHON_CACHE_DIR" in os.environ,
    )


class BuildKernels(build_ext):
    """Runs Cython only when there is something to compile, and not for a source archive."""

    def build_extensions(self):
        gc.set_threshold(100_000)  # or Cython spends a quarter of its time sweeping its own trees
        checked = [module for module in self.extensions if CHECKED and has_memoryviews(module)]
        others = [module for module in self.extensions if module not in checked]
        translated = translate(checked, CHECKED_DIRECTIVES) + translate(others, DIRECTIVES)
        sources = {module.name: module.sources for module in translated}
        flags = MSVC_FLAGS if self.compiler.compiler_type == "msvc" else GCC_FLAGS
        if sys.platform == "linux":
            flags = [*flags, *self.precompile_headers(flags)]
        for module in self.extensions:  # only now, or Cython's cache would tell the builds apart
            module.sources, module.extra_compile_args = sources[module.name], flags
            module.define_macros, module.extra_link_args = MACROS, SANITIZERS if CHECKED else []
        super().build_extensions()

    def precompile_headers(self, flags):
        """Returns the flags that use the result, or none if this compiler cannot make it."""
        header = Path(self.build_temp, "common.hpp")
        header.parent.mkdir(parents=True, exist_ok=True)
        includes = "".join(f"#include <{name}>\n" for name in COMMON_HEADERS)
        for path in (header, header.with_suffix(".cpp")):  # setuptools compiles no header
            path.write_text(f"#define PY_SSIZE_T_CLEAN\n{includes}")
        try:
            [made] = self.compiler.compile(
                [str(path)],
                self.build_temp,
                macros=MACROS,
                include_dirs=[KERNELS.as_posix()],
                extra_preargs=["-xc++-header"],
                extra_postargs=flags,
            )
        except CompileError:
            return []
        Path(made).replace(f"{header}.gch")
        return ["-include", str(header)]


if __name__ == "__main__":
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernels},
        options={"build_ext": {"parallel": JOBS}},
    )
