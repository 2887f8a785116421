import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Dictionary
from desq._kernels.base import Control

class Closures:
    def __init__(self, dictionary: Dictionary, items: Ids, control: Control) -> None: ...
    @property
    def has_ancestors(self) -> bool: ...

def mark_by_deletions(
    items: Ids, offsets: Offsets, classes: Counts, by_length: Offsets | None, control: Control
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]: ...
def uncovered_by_index(
    items: Ids,
    offsets: Offsets,
    classes: Counts,
    may_cover: NDArray[np.bool_],
    closures: Closures,
    dictionary: Dictionary,
    has_sets: bool,
    control: Control,
) -> Offsets: ...
