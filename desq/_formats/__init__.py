"""Files and tables in, a corpus or a hierarchy out. One module a format."""

from desq._formats.read import read

__all__ = ["read"]
