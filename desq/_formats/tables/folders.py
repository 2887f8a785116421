"""A folder whose files are the parts of one table, as Spark, Hive and Arrow write it."""

from __future__ import annotations

import os
import re
import urllib.parse
from collections.abc import Iterator
from pathlib import Path

from desq._errors import DataError
from desq._input import PathLike, is_path
from desq._paths import expand_home

_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
# The files of these formats also hold old versions of rows, which only their logs identify.
_VERSIONED = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", "metadata/*.metadata.json": "Iceberg"}


def is_folder(value: object) -> bool:
    try:
        return (
            is_path(value) and value not in ("", "-") and expand_home(os.fsdecode(value)).is_dir()
        )
    except (OSError, ValueError, RuntimeError):
        return False  # reading it as a file will report the error


def parts_of(folder: PathLike) -> list[tuple[Path, dict[str, str]]]:
    """The files by name, each with the values of its `key=value` folders."""
    path = expand_home(os.fsdecode(folder))
    for pattern, kind in _VERSIONED.items():
        if any(path.glob(pattern)):
            raise DataError(
                f"{path} is a table of {kind}, whose files may hold deleted rows; "
                "load it with that library, and pass the Arrow table"
            )
    try:
        parts = list(_walk(path, {}))
    except OSError as error:
        raise DataError(f"cannot read {error.filename}: {error.strerror}") from None
    if not parts:
        raise DataError(f"the folder {path} holds no table")
    return parts


def _walk(folder: Path, values: dict[str, str]) -> Iterator[tuple[Path, dict[str, str]]]:
    for path in sorted(folder.iterdir(), key=_natural):
        key, is_partition, value = map(urllib.parse.unquote, path.name.partition("="))
        if path.name.startswith(".") or (path.name.startswith("_") and not is_partition):
            continue
        if not path.is_dir():
            if path.stat().st_size:
                yield path, values
        elif is_partition and key not in values:
            yield from _walk(path, values | {key: "" if value == _NO_VALUE else value})
        else:
            raise DataError(f"{path} is a folder, but not named key=value; name the files to read")


def _natural(path: Path) -> list[str]:
    """`day=2` comes before `day=10`."""
    return [part.zfill(30) if part.isdigit() else part for part in re.split(r"(\d+)", path.name)]
