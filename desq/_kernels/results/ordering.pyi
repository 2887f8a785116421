import numpy as np
from numpy.typing import NDArray

def result_order(
    items: NDArray[np.int32],
    offsets: NDArray[np.int64],
    supports: NDArray[np.int64],
    ranks: NDArray[np.int32],
) -> NDArray[np.int64]: ...
def gather(
    items: NDArray[np.int32], offsets: NDArray[np.int64], chosen: NDArray[np.int64]
) -> tuple[NDArray[np.int32], NDArray[np.int64]]: ...
def occurring(items: NDArray[np.int32], dictionary_size: int) -> NDArray[np.intp]: ...
