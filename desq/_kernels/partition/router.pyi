import numpy as np
from numpy.typing import NDArray

from desq._arrays import Bytes, Counts, Offsets
from desq._kernels.partition.windows import WindowFinder
from desq._mining.encoded import Encoded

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
