from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Dictionary
from desq._kernels.base.control import Control

def uncovered_rows(
    items: Ids,
    offsets: Offsets,
    classes: Counts,
    dictionary: Dictionary,
    has_sets: bool,
    control: Control,
) -> Offsets: ...
