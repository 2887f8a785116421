from desq._fst.chain import Step
from desq._kernels.automaton.fst import Fst
from desq._kernels.chain.padded import PaddedCopy
from desq._kernels.strategies.chain.positions import Layout, Positions

class BoundChain:
    def __init__(
        self, layout: Layout, fst: Fst, counts_occurrences: bool, copy: PaddedCopy | None
    ) -> None: ...
    def add_state(
        self,
        step: Step | None,
        accepts: bool,
        has_growing_children: bool,
        ending: Positions | None,
        viable: Positions | None,
    ) -> None: ...
    def set_growing_firsts(self, firsts: Positions | None) -> None: ...
