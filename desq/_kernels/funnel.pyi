from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Bytes, Counts, Ids, Offsets
from desq._kernels.base import Control

class EventTests:
    def __init__(
        self,
        letters: Ids,
        tables: Bytes,
        in_tables: int,
        bitmaps: Sequence[NDArray[np.uint64]],
        control: Control,
    ) -> None: ...

class PathFinder:
    def __init__(
        self,
        tests: EventTests,
        steps: Ids,
        without: int,
        ticks: Counts | None,
        within: int,
        same: Ids | None,
        code_count: int,
        by: Ids | None,
        control: Control,
    ) -> None: ...
    def find(
        self, offsets: Offsets, reached: Ids, groups: Ids | None
    ) -> list[NDArray[np.uint64]]: ...
