import numpy as np
from numpy.typing import NDArray

from desq._kernels.driver.stack import Stack
from desq._kernels.driver.strategy import Strategy
from desq._kernels.rules.side import Side

class Starts:
    def __init__(self, side: Side, other: Side | None) -> None: ...

class EventSearch(Strategy):
    def __init__(
        self,
        stack: Stack,
        side: Side,
        other: Side | None,
        starts: Starts,
        cuts: list[int],
        items: int,
        lists_events: bool,
    ) -> None: ...
    def events(self) -> NDArray[np.uint32]: ...
