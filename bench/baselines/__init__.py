"""The specialised miner that desq is compared with. It reads the same arrays as desq's kernels."""

from __future__ import annotations

import importlib.util
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Protocol

import numpy as np

from bench.baselines.build import MODULE, ensure_built

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from bench.shapes import Shape
    from desq import Corpus


class Found(Protocol):
    def __len__(self) -> int: ...
    def arrays(self) -> tuple[NDArray[np.int32], NDArray[np.int64], NDArray[np.int64]]: ...


@cache
def load_kernel() -> ModuleType:
    spec = importlib.util.spec_from_file_location(MODULE, ensure_built())
    assert spec and spec.loader
    kernel = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(kernel)
    return kernel


def mine(corpus: Corpus, shape: Shape, min_support: int) -> Found:
    dictionary = corpus._dictionary
    found: Found = load_kernel().Search(
        corpus._items,
        corpus._offsets,
        corpus._weights,
        dictionary.parent_offsets,
        dictionary.parent_ids,
        np.count_nonzero(dictionary.frequencies >= min_support),
        min_support,
        -1 if shape.max_gap is None else shape.max_gap,
        shape.max_length or len(corpus._items),
        shape.generalize,
    )
    return found
