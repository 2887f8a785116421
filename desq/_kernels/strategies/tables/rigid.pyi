from desq._fst.chain import Step
from desq._kernels.strategies.chain.hits import BoundChain
from desq._kernels.strategies.tables.pattern_table import PatternTable

class RigidCounter(PatternTable):
    def __init__(self, chain: BoundChain, steps: list[Step], accepts: list[bool]) -> None: ...
    def count(self, start: int, stop: int) -> None: ...
