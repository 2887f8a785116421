import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Dictionary
from desq._kernels.base.control import Control
from desq._kernels.closed.closures import Closures

def uncovered_rows(
    items: Ids,
    offsets: Offsets,
    classes: Counts,
    may_cover: NDArray[np.bool_],
    closures: Closures,
    dictionary: Dictionary,
    has_sets: bool,
    control: Control,
) -> Offsets: ...
