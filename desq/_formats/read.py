"""`desq.read`: finds each input's format, and joins all inputs into one corpus."""

from __future__ import annotations

from collections.abc import Iterable

from desq._corpus import Corpus, HierarchyLike
from desq._corpus.draft import concatenate
from desq._corpus.hierarchy import as_hierarchy
from desq._errors import ArgumentError
from desq._formats.plain import read_plain
from desq._formats.spmf import looks_like_spmf, read_spmf
from desq._input import PathLike, Source, is_path

_READERS = {"plain": read_plain, "spmf": read_spmf}


def read(
    source: PathLike | Iterable[PathLike],
    *,
    hierarchy: HierarchyLike | None = None,
    format: str | None = None,
    encoding: str | None = None,
    progress: bool | None = None,
) -> Corpus:
    """Reads one file or several as a corpus."""
    if format is not None and format not in _READERS:
        raise ArgumentError(f"format must be one of {', '.join(_READERS)}, not {format!r}")
    paths = [source] if is_path(source) else list(source)
    sources = [Source(path, encoding=encoding, progress=progress) for path in paths]
    hierarchy = as_hierarchy(hierarchy)
    drafts = [
        _READERS[format or ("spmf" if looks_like_spmf(each.head()) else "plain")](each)
        for each in sources
    ]
    return Corpus._from_draft(concatenate(drafts), hierarchy, progress)
