"""A file, a pipe or standard input that can be read any number of times."""

from __future__ import annotations

import contextlib
import os
import sys
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias, TypeGuard

from desq._background import one_ahead
from desq._errors import DataError
from desq._input.compression import LONGEST_MAGIC, SUFFIXES, compression_of, unpack
from desq._input.text import Block, Decoder, check_encoding
from desq._paths import expand_home
from desq._progress import Progress
from desq._warn import warn

PathLike: TypeAlias = "str | os.PathLike[str]"

CHUNK_BYTES = 1 << 20


def is_path(value: object) -> TypeGuard[PathLike]:
    return isinstance(value, str | os.PathLike)


def is_file(value: object) -> bool:
    """Whether it is a path or an open file. A frame's column `read` is an attribute too."""
    return is_path(value) or callable(getattr(value, "read", None))


class Source:
    """One input: a path, `-` for standard input, or an open file.

    `name` is for messages. `suffix` is the lower-case extension under any compression's.
    `path` is a regular file with the bytes as stored: streams are copied to a temporary one.
    """

    def __init__(
        self,
        origin: PathLike | IO[Any],
        *,
        encoding: str | None = None,
        progress: bool | None = None,
    ) -> None:
        self._encoding = check_encoding(encoding)
        self._progress = progress
        self._has_warned = False
        self._magic: bytes | None = None
        self._head: str | None = None
        self.name = os.fsdecode(origin) if is_path(origin) else str(getattr(origin, "name", "file"))
        suffixes = [suffix.lower() for suffix in Path(self.name).suffixes]
        self.suffix = next((s for s in reversed(suffixes) if s not in SUFFIXES), "")
        try:
            self.path = self._locate(origin)
            with self.path.open("rb") as raw:
                start = raw.read(LONGEST_MAGIC)
        except (OSError, ValueError, RuntimeError) as error:
            reason = getattr(error, "strerror", None) or error
            raise DataError(f"cannot read {self.name}: {reason}") from None
        self.compression = compression_of(start, "".join(suffixes[-1:]))

    def _locate(self, origin: Any) -> Path:
        if not is_path(origin):
            return self._spool(origin)
        if origin == "-":
            self.name = "standard input"
            if sys.stdin is None:
                raise ValueError("it is closed")
            return self._spool(getattr(sys.stdin, "buffer", sys.stdin))
        path = expand_home(self.name)
        if path.is_file():
            return path
        if path.is_dir():
            raise ValueError("it is a directory; name the files in it")
        with path.open("rb") as stream:
            return self._spool(stream)

    def _spool(self, stream: IO[Any]) -> Path:
        import tempfile  # slow to import, and rarely needed

        descriptor, name = tempfile.mkstemp(prefix="desq-")
        weakref.finalize(self, _remove, Path(name))
        with os.fdopen(descriptor, "wb") as copy:
            while chunk := stream.read(CHUNK_BYTES):
                if isinstance(chunk, str):
                    chunk, self._encoding = chunk.encode(), "utf-8"
                copy.write(chunk)
        return Path(name)

    def error(self, line: int, reason: str) -> DataError:
        return DataError(f"{self.name}, line {line}: {reason}")

    def chunks(self, *, quiet: bool = False, step: int | None = None) -> Iterator[bytes]:
        """The decompressed bytes, by default a megabyte at a time."""
        title, step = f"reading {Path(self.name).name}", step or CHUNK_BYTES
        with Progress(False if quiet else self._progress, title, unit="B") as bar:
            try:
                with self.path.open("rb") as raw:
                    size = os.fstat(raw.fileno()).st_size
                    chunks: Iterator[bytes] = iter(lambda: raw.read(step), b"")
                    if self.compression:
                        chunks = one_ahead(unpack(raw, self.compression, step))
                    for chunk in chunks:
                        bar.update(raw.tell(), size)
                        yield chunk
            except OSError as error:
                raise DataError(f"cannot read {self.name}: {error}") from None

    def magic(self) -> bytes:
        """The first decompressed bytes, by which binary formats are told apart."""
        if self._magic is None:
            self._magic = next(self.chunks(quiet=True, step=16), b"")
        return self._magic

    def blocks(self, *, quiet: bool = False) -> Iterator[Block]:
        """The text, as whole lines of clean UTF-8."""
        decoder = Decoder(self.name, self._encoding, self._warn_of_guess)
        return decoder.blocks(self.chunks(quiet=quiet))

    def head(self) -> str:
        """The first lines of the text: about a megabyte."""
        if self._head is None:
            blocks = (block.data for block in self.blocks(quiet=True))
            data = next(blocks, b"")
            if len(data) < CHUNK_BYTES // 2:  # the next line is long, or lacks its end
                data += next(blocks, b"")
            self._head = data.decode()
        return self._head

    def lines(self, *, quiet: bool = False) -> Iterator[tuple[int, str]]:
        """Each line with its number, without its line feed."""
        for block in self.blocks(quiet=quiet):
            yield from enumerate(block.data.decode().split("\n")[:-1], block.first_line)

    def _warn_of_guess(self, line: int) -> None:
        if not self._has_warned:
            self._has_warned = True
            warn(
                f"{self.name} is not UTF-8 (line {line}), so it is read as Windows-1252; "
                "if that is wrong, name its encoding with encoding= (--encoding)"
            )


def _remove(path: Path) -> None:
    with contextlib.suppress(OSError):
        path.unlink()
