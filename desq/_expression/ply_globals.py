"""Protects a user's own PLY parser: PLY makes the last lexer and parser built its defaults."""

import contextlib
from collections.abc import Iterator
from types import ModuleType


@contextlib.contextmanager
def keeping_globals(module: ModuleType) -> Iterator[None]:
    """Leaves the module's names as they were before the block."""
    names = vars(module)
    before = dict(names)
    try:
        yield
    finally:
        for added in names.keys() - before.keys():
            del names[added]
        names.update(before)
