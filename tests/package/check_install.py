"""Checks an installed desq. Run it outside the checkout; it needs none of the test extras."""

import importlib
import subprocess
import sys
import sysconfig
from pathlib import Path

import desq

package = Path(desq.__file__).parent
assert package.is_relative_to(sysconfig.get_path("platlib")), f"{package} is not installed"


def kernels(suffix):
    files = package.glob(f"_kernels/**/[a-z]*{suffix}")
    return {file.parent / file.name.removesuffix(suffix) for file in files}


compiled = kernels(sysconfig.get_config_var("EXT_SUFFIX"))
assert (package / "py.typed").exists()
assert compiled, "no kernel is installed"
assert not (odd := compiled ^ kernels(".pyi")), f"a kernel without a stub, or the reverse: {odd}"
for kernel in compiled:
    assert (kernel.parent / "__init__.py").exists(), f"{kernel.parent} is no package"
    importlib.import_module(".".join(kernel.relative_to(package.parent).parts))

for algorithm in ("auto", "dfs", "count", "naive"):
    found = desq.mine(
        [["a", "b"], ["a", "c", "b"]], "(a) .* (.)", min_support=2, algorithm=algorithm
    )
    assert found == [(("a", "b"), 2)], algorithm

command = Path(sysconfig.get_path("scripts"), "desq")
arguments = ["mine", package / "_example" / "orders.tsv", "-e", "(.)", "--min-support", "5"]
assert subprocess.check_output([command, *arguments]) == b"5\tnovel\n5\tsd-card\n"
assert b"camera  accessory" in subprocess.check_output([sys.executable, "-m", "desq._example"])
print(f"desq {desq.__version__} works from {package}")
