import numpy as np
from numpy.typing import NDArray

from desq._arrays import Bytes, Counts, Offsets

def scale_floats(values: NDArray[np.float64]) -> tuple[Counts, int, int]: ...
def scale_texts(text: Bytes, offsets: Offsets) -> tuple[Counts, int, int]: ...
