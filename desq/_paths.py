"""Paths as users type them."""

from __future__ import annotations

import glob
import os
from pathlib import Path

from desq._errors import DataError


def expand_home(path: str | os.PathLike[str]) -> Path:
    """Expands `~` and `~user`, but leaves a plain name such as `~old.tsv`.

    Given that name, `Path.expanduser` raises on POSIX, and invents a user on Windows.
    """
    path = Path(path)
    if path.parts and path.parts[0].startswith("~"):
        first, *rest = path.parts
        home = os.path.expanduser(first)  # noqa: PTH111
        if first == "~" or os.path.isdir(home):  # noqa: PTH112
            return Path(home, *rest)
    return path


def expand_wildcards(name: str) -> list[str]:
    """The sorted files that a name with `*` or `?` stands for. Windows' shells leave this to us."""
    _, below_drive = os.path.splitdrive(name)  # a long path starts with \\?\
    if not {"*", "?"} & set(below_drive):
        return [name]
    pattern = str(expand_home(name)).replace("[", "[[]")  # brackets are common in names there
    if found := sorted(glob.glob(pattern)):  # noqa: PTH207
        return found
    raise DataError(f"cannot read {name}: no file has such a name")
