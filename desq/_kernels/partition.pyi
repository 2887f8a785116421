import numpy as np
from numpy.typing import NDArray

from desq._arrays import Bytes, Counts, Ids, Offsets
from desq._kernels.automaton import Fst
from desq._kernels.corpus import NameTable
from desq._kernels.results import Shares
from desq._mining.encoded import Encoded
from desq.spark._extent import Extent

class Lookup:
    def __init__(self, names: NameTable) -> None: ...
    def ids(self, text: Bytes, offsets: Offsets) -> Ids: ...

def totals_of(parcel: Bytes) -> tuple[int, int, int]: ...
def unpack_parcels(
    parcels: list[Bytes],
    blank: int,
    has_weights: bool,
    has_baskets: bool,
    has_times: bool,
    has_marks: bool,
    has_stretches: bool,
) -> tuple[
    Ids, Offsets, Counts | None, Offsets | None, Counts | None, Counts | None, Counts | None
]: ...
def candidates_by_label(fst: Fst) -> list[int]: ...

class WindowFinder:
    def __init__(self, fst: Fst, shares: Shares, extent: Extent) -> None: ...

class Router:
    def __init__(
        self,
        finder: WindowFinder,
        sequences: Encoded,
        is_sent: NDArray[np.bool_],
        wholes: Offsets | None,
        is_kept: NDArray[np.bool_],
        most_blanks: int,
        reading_arcs: list[int],
    ) -> None: ...
    def route(
        self, start: int, parts: int, most_bytes: int, trims: bool
    ) -> tuple[int, Bytes, Offsets]: ...
    def loads(self) -> Counts: ...
