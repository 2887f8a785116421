"""`lint-imports` cannot read Cython, so this holds the kernels' imports to one direction."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

KERNELS = Path(__file__).parents[2] / "csrc" / "desq" / "_kernels"
IMPORT = re.compile(r'from desq\._kernels\.([\w.]+) c?import|(?:include|from) "([\w/]+)/\w+\.h"')

pytestmark = pytest.mark.skipif(not KERNELS.exists(), reason="needs the kernels' sources")


def test_the_kernels_folders_import_each_other_in_no_circle():
    imports = defaultdict(set)
    for path in KERNELS.rglob("*.*"):
        folder = path.parent.relative_to(KERNELS).as_posix()
        for module, header in IMPORT.findall(path.read_text(encoding="utf-8")):
            imports[folder] |= {header or module.replace(".", "/")} - {folder}
    order = list(TopologicalSorter(imports).static_order())  # raises an error that names a circle
    assert order.index("base") < order.index("driver") < order.index("strategies/chain")


@pytest.mark.parametrize(("index", "parts"), [("__init__.pyx", "*.pxi"), ("__init__.pxd", "*.pxd")])
def test_each_folder_includes_all_its_files(index, parts):
    files = {path for path in KERNELS.rglob(parts) if path.name != index}
    included = {
        path.with_name(name)
        for path in KERNELS.rglob(index)
        for name in re.findall(r'^include "(.+)"', path.read_text(encoding="utf-8"), re.MULTILINE)
    }
    assert included == files != set()
