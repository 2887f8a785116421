"""Paths as users type them."""

from __future__ import annotations

import os
from pathlib import Path


def expand_home(path: str | os.PathLike[str]) -> Path:
    """Expands `~` and `~user`. `Path.expanduser` would raise on a plain name such as `~old.tsv`."""
    return Path(os.path.expanduser(path))  # noqa: PTH111
