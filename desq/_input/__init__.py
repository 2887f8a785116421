"""The one place that opens, decompresses and decodes what users hand in."""

from desq._input.source import PathLike, Source, is_file, is_path
from desq._input.text import MAX_LINE_BYTES, Block

__all__ = ["MAX_LINE_BYTES", "Block", "PathLike", "Source", "is_file", "is_path"]
