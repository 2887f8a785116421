"""Builds each .pyx under csrc/ into the module of the same path.

DESQ_CHECKED=1 builds with bounds checks and the address and undefined-behaviour sanitizers.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

SOURCES = Path("csrc")
KERNELS = SOURCES / "desq" / "_kernels"
CHECKED = os.environ.get("DESQ_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]

if sys.platform == "win32":
    compile_flags, link_flags = ["/O2", "/std:c++17"], []
elif CHECKED:
    compile_flags = [
        "-O0",
        "-g1",
        "-std=c++17",
        "-Wno-sign-compare",
        "-D_GLIBCXX_ASSERTIONS",
        *SANITIZERS,
    ]
    link_flags = SANITIZERS
else:
    compile_flags, link_flags = ["-O3", "-g0", "-std=c++17", "-Wno-sign-compare"], []

extensions = [
    Extension(
        ".".join(source.relative_to(SOURCES).with_suffix("").parts),
        [source.as_posix()],
        language="c++",
        include_dirs=[KERNELS.as_posix()],
        depends=[header.as_posix() for header in KERNELS.glob("*/*.h")],
        define_macros=[("DESQ_CHECKED", str(int(CHECKED)))],
        extra_compile_args=compile_flags,
        extra_link_args=link_flags,
    )
    for source in sorted(KERNELS.glob("*/*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        include_path=[SOURCES.as_posix()],
        build_dir="build/cython-checked" if CHECKED else "build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": CHECKED,
            "initializedcheck": CHECKED,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
