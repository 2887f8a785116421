from desq._kernels.automaton.fst import Fst
from desq._kernels.results.shares import Shares
from desq.spark._extent import Extent

class WindowFinder:
    def __init__(self, fst: Fst, shares: Shares, extent: Extent) -> None: ...
