from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

def uncovered_rows(
    items: NDArray[np.int32],
    offsets: NDArray[np.int64],
    classes: NDArray[np.int64],
    parent_offsets: NDArray[np.int64],
    parent_ids: NDArray[np.int32],
    report: Callable[[int], object],
) -> NDArray[np.intp]: ...
