"""Chooses the format of a result file by its extension."""

from __future__ import annotations

import os
from collections.abc import Callable
from pathlib import Path
from typing import IO, TYPE_CHECKING

from desq._atomic import atomic_write
from desq._errors import ArgumentError, DataError
from desq._optional import require
from desq._output import frames, lines, report
from desq._paths import expand_home

if TYPE_CHECKING:
    from desq._results.patterns import Patterns


_WRITERS: dict[str, Callable[[Patterns, IO[bytes]], None]] = {
    ".tsv": lines.write_tsv,
    ".csv": lines.write_csv,
    ".jsonl": lines.write_jsonl,
    ".parquet": frames.write_parquet,
    ".spmf": lines.write_spmf,
    ".html": report.write_report,
}


def check_destination(path: str | os.PathLike[str]) -> None:
    """Raises what `save` would for this path, so that no one learns of it after a long search."""
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"expected the path of a file to write, not {path!r}")
    target = expand_home(path)
    extension = target.suffix.lower()
    if extension not in _WRITERS:
        problem = (
            f"the extension {target.suffix} is unknown" if extension else "it has no extension"
        )
        raise ArgumentError(f"cannot write {target}: {problem}; use one of {', '.join(_WRITERS)}")
    if extension == ".parquet":
        require("pyarrow.parquet", "Parquet", "pyarrow")
    try:
        if target.is_dir():
            raise OSError("it is a directory")
        if not target.parent.is_dir():
            raise OSError(f"there is no directory {target.parent}")
        if not target.exists() and not os.access(target.parent, os.W_OK):
            raise OSError(f"the directory {target.parent} is not writable")
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"cannot write {target}: {reason}") from None


def save(patterns: Patterns, path: str | os.PathLike[str]) -> None:
    check_destination(path)
    with atomic_write(path) as stream:
        _WRITERS[Path(path).suffix.lower()](patterns, stream)
