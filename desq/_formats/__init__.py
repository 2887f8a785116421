"""Files and tables in, a corpus or a hierarchy out. One module a format."""

from desq._formats.detect import FORMATS
from desq._formats.read import read, read_hierarchy

__all__ = ["FORMATS", "read", "read_hierarchy"]
