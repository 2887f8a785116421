from desq._corpus.letters import Baskets
from desq._fst.chain import Step
from desq._kernels.automaton.fst import Fst
from desq._kernels.strategies.tables.pattern_table import PatternTable
from desq._mining.encoded import Encoded

class MotifCounter(PatternTable):
    def __init__(
        self, fst: Fst, steps: list[Step], accepts: list[bool], baskets: Baskets | None
    ) -> None: ...
    def count(self, sequences: Encoded, start: int, stop: int) -> None: ...
