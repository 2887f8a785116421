"""PLY makes the lexer and parser built last its defaults, on which a user's own may rely."""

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
