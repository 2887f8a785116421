"""A pickle names a class by its module. These modules have moved since a release pickled them."""

import importlib
import sys

_MOVED = {
    "desq._corpus.edges": "desq._formats.raw.edges",
    "desq._corpus.texts": "desq._formats.raw.texts",
    "desq._kernels.names": "desq._kernels.corpus",
    "desq._kernels.corpus.names": "desq._kernels.corpus",
    "desq._patterns.result": "desq._results.patterns",
}


def register() -> None:
    for old, new in _MOVED.items():
        sys.modules[old] = importlib.import_module(new)
