from desq._fst.chain import Chain
from desq._kernels.automaton.fst import Fst
from desq._kernels.strategies.chain.positions import Layout
from desq._mining.strategies.chain_places import Places

class BoundChain:
    def __init__(
        self, chain: Chain, places: Places, layout: Layout, fst: Fst, counts_occurrences: bool
    ) -> None: ...
