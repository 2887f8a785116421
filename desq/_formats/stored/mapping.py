"""Gets the bytes of a `.desq` file so that they stay the same, whatever happens to the file.

A mapped file that is overwritten in place, as `cp` does, changes under the kernels or kills the
process. So a file is mapped only if it is guarded by a lease or marked as read-only.
"""

from __future__ import annotations

import mmap
import os
import stat
import sys
from pathlib import Path
from typing import BinaryIO

import numpy as np

from desq._arrays import Bytes
from desq._errors import DataError
from desq._formats.stored.sections import Contents
from desq._input import Source

_LARGEST_READ = 1 << 25  # bytes; to map a smaller file saves too little
_MAPPING_LOCKS_FILES = sys.platform == "win32"  # they can be neither replaced nor deleted


def in_own_memory(array: Bytes) -> Contents:
    """Unlike bytes, a large array that numpy made gets huge pages, which a search reads faster."""
    return array.data.toreadonly()


def lasting_contents(source: Source) -> Contents:
    if source.compression:
        return b"".join(source.chunks())
    try:
        with source.path.open("rb") as file:
            if _MAPPING_LOCKS_FILES or os.fstat(file.fileno()).st_size <= _LARGEST_READ:
                return in_own_memory(np.fromfile(file, np.uint8))
            return _large_contents(file, source.path)
    except OSError as error:
        raise DataError(f"cannot load {source.name} into memory: {error.strerror}") from None


def _large_contents(file: BinaryIO, path: Path) -> Contents:
    # These are slow to import, and Windows lacks what a lease needs.
    import shutil
    import tempfile

    from desq._formats.stored.lease import map_under_lease

    if (mapped := map_under_lease(file, path)) is not None:
        return mapped
    is_writable = os.fstat(file.fileno()).st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH)
    if not is_writable or os.fstatvfs(file.fileno()).f_flag & os.ST_RDONLY:
        return _map(file)
    try:
        with tempfile.TemporaryFile() as copy:  # It has no name, so nobody can overwrite it.
            shutil.copyfileobj(file, copy, 1 << 20)
            copy.flush()
            return _map(copy)
    except OSError:  # There is no room for the copy.
        file.seek(0)
        return file.read()


def _map(file: BinaryIO) -> Contents:
    try:
        return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except ValueError:  # The file has been emptied since it was opened.
        return b""
