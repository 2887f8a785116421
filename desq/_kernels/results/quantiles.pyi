import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Offsets
from desq._kernels.base.control import Control

def in_tenths(
    values: NDArray[np.uint64], weights: Counts | None, offsets: Offsets, control: Control
) -> NDArray[np.float64]: ...
