"""`lint-imports` cannot read Cython, so this holds the kernels' imports to one direction."""

import re
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

KERNELS = Path(__file__).parents[2] / "csrc" / "desq" / "_kernels"
IMPORT = re.compile(
    r'from desq\._kernels\.([\w.]+)\.\w+ c?import|(?:include|from) "([\w/]+)/\w+\.h"'
)


@pytest.mark.skipif(not KERNELS.exists(), reason="needs the kernels' sources")
def test_the_kernels_folders_import_each_other_in_no_circle():
    imports = defaultdict(set)
    for path in KERNELS.rglob("*.*"):
        folder = path.parent.relative_to(KERNELS).as_posix()
        for module, header in IMPORT.findall(path.read_text(encoding="utf-8")):
            imports[folder] |= {header or module.replace(".", "/")} - {folder}
    order = list(TopologicalSorter(imports).static_order())  # raises an error that names a circle
    assert order.index("base") < order.index("driver") < order.index("strategies/chain")
