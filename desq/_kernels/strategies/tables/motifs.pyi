from desq._fst.chain import Step
from desq._kernels.automaton.fst import Fst
from desq._kernels.strategies.tables.pattern_table import PatternTable
from desq._mining.encoded import Encoded

class MotifCounter(PatternTable):
    def __init__(self, fst: Fst, steps: list[Step], accepts: list[bool]) -> None: ...
    def count(self, sequences: Encoded, start: int, stop: int) -> None: ...
