"""The specialised miners that desq is compared with, on the arrays that its kernels read."""

from __future__ import annotations

import importlib.util
import math
from collections.abc import Sequence
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Protocol

import numpy as np

from bench.baselines.build import MODULE, ensure_built
from desq._corpus import view_of

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from bench.protocol import Shape
    from desq import Corpus


MOST_SMA_COUNTS = 1 << 26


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


def prefix_growth(corpus: Corpus, shape: Shape, min_support: int) -> Found:
    view = view_of(corpus)
    dictionary = view.dictionary
    found: Found = load_kernel().Search(
        view.items,
        view.offsets,
        view.weights,
        dictionary.parent_offsets,
        dictionary.parent_ids,
        np.count_nonzero(dictionary.frequencies >= min_support),
        min_support,
        -1 if shape.max_gap is None else shape.max_gap,
        shape.max_length or len(view.items),
        shape.generalize,
    )
    return found


def sma(
    corpus: Corpus, steps: Sequence[Sequence[int]], min_support: int
) -> list[tuple[int, list[int]]]:
    """Supports and ids of the subsequences that have an item of each step, in that order."""
    sizes = [len(step) for step in steps]
    view = view_of(corpus)
    ranks = np.full((len(view.dictionary), len(steps)), -1, np.int32)
    for number, step in enumerate(steps):
        ranks[list(step), number] = range(len(step))
    counts = np.zeros(math.prod(sizes), np.int64)
    load_kernel().sma(
        view.items,
        view.offsets,
        view.weights,
        ranks,
        np.array(sizes, np.int32),
        counts,
    )
    frequent = np.flatnonzero(counts >= min_support)
    digits = np.unravel_index(frequent, sizes)
    rows = np.column_stack([np.take(*pair) for pair in zip(steps, digits, strict=True)])
    return list(zip(counts[frequent].tolist(), rows.tolist(), strict=True))
