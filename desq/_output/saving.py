"""Chooses the format of a result file by its extension."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, cast

from desq._atomic import atomic_write
from desq._errors import ArgumentError, DataError
from desq._input.compression import SUFFIXES
from desq._optional import require
from desq._output import frames, lines
from desq._output.columns import Extras
from desq._paths import expand_home

if TYPE_CHECKING:
    from desq._results.result import Result

FORMATS = (".tsv", ".csv", ".jsonl", ".parquet", ".spmf", ".html")
_GZIP_LEVEL = 6  # that of the gzip program; Python's 9 takes several times as long


def check_destination(
    path: str | os.PathLike[str],
    extras: Extras | None = None,
    *,
    has_names: bool = False,
    formats: Sequence[str] = FORMATS,
) -> None:
    """Raises the errors that `save` would raise for this path, but before a long search."""
    if not isinstance(path, str | os.PathLike):
        raise ArgumentError(f"expected the path of a file to write, not {path!r}")
    extras = extras or Extras()
    extras.check()
    target = expand_home(path)
    if problem := _format_problem(*_format_of(target), extras, has_names, formats):
        raise ArgumentError(f"cannot write {target}: {problem}")
    if target.suffix.lower() == ".parquet":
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


@contextlib.contextmanager
def opened(path: str | os.PathLike[str]) -> Iterator[tuple[str, IO[bytes]]]:
    """The format's extension, and a stream that becomes the file if the block succeeds."""
    extension, compression = _format_of(Path(path))
    with atomic_write(path) as file, _compressed(file, compression) as stream:
        yield extension, stream


def save(result: Result[Any], path: str | os.PathLike[str], extras: Extras, names: Any) -> None:
    check_destination(path, extras, has_names=names is not None)
    with opened(path) as (extension, stream):
        if extension == ".tsv":
            lines.write_tsv(result, stream, extras, careful=True)
        elif extension == ".csv":
            lines.write_csv(result, stream, extras)
        elif extension == ".jsonl":
            lines.write_jsonl(result, stream, extras)
        elif extension == ".spmf":
            lines.write_spmf(result, stream)
        elif extension == ".parquet":
            frames.write_parquet(result, stream, extras)
        else:
            from desq._output.report import write_report  # slow to import

            write_report(result, stream, extras, names)


def _format_of(path: Path) -> tuple[str, str | None]:
    """The extension that says what the file holds, and the compression that follows it."""
    compression = SUFFIXES.get(path.suffix.lower())
    return (Path(path.stem) if compression else path).suffix.lower(), compression


def _format_problem(
    extension: str, compression: str | None, extras: Extras, has_names: bool, formats: Sequence[str]
) -> str:
    if extension not in formats:
        if extension in FORMATS:
            problem = f"{extension} is not for this kind of result"
        elif extension:
            problem = f"the extension {extension} is unknown"
        else:
            problem = "it has no extension" + (f" before that of {compression}" * bool(compression))
        return f"{problem}; use one of {', '.join(formats)}"
    if extension == ".parquet" and compression:
        return "Parquet compresses itself; end the name with .parquet"
    if extension == ".spmf" and (extras.share or extras.statistics or extras.durations):
        extra = "a share" if extras.share else "statistics" if extras.statistics else "durations"
        return f"SPMF's form has no place for {extra}; use .tsv, .csv, .jsonl or .parquet"
    if extension != ".html" and has_names:
        return "names are for the .html report; other files hold the items themselves"
    return ""


def _compressed(
    file: IO[bytes], compression: str | None
) -> contextlib.AbstractContextManager[IO[bytes]]:
    """The compression modules are imported late, because some Python builds lack them."""
    stream: Any = contextlib.nullcontext(file)
    if compression == "gzip":
        import gzip

        # Without a name and a time, the same result gives the same bytes.
        stream = gzip.GzipFile("", "wb", _GZIP_LEVEL, file, mtime=0)
    elif compression == "bzip2":
        import bz2

        stream = bz2.BZ2File(file, "wb")
    elif compression == "xz":
        import lzma

        stream = lzma.LZMAFile(file, "wb")  # noqa: SIM115
    elif compression == "zstd":
        import pyarrow

        stream = pyarrow.CompressedOutputStream(file, "zstd")
    return cast("contextlib.AbstractContextManager[IO[bytes]]", stream)
