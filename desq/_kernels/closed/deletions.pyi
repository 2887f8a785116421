import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._kernels.base.control import Control

def mark(
    items: Ids, offsets: Offsets, classes: Counts, by_length: Offsets | None, control: Control
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]: ...
