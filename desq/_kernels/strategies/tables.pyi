from collections.abc import Sequence

from desq._corpus.letters import Baskets
from desq._fst.chain import Step
from desq._kernels.automaton import Fst
from desq._kernels.results import Results
from desq._kernels.strategies.chain import BoundChain
from desq._mining.encoded import Encoded

class PatternTable:
    def report(self, others: Sequence[PatternTable], results: Results) -> None: ...

class MotifCounter(PatternTable):
    def __init__(
        self, fst: Fst, steps: list[Step], accepts: list[bool], baskets: Baskets | None
    ) -> None: ...
    def count(self, sequences: Encoded, start: int, stop: int) -> None: ...

class RigidCounter(PatternTable):
    def __init__(self, chain: BoundChain, steps: list[Step], accepts: list[bool]) -> None: ...
    def count(self, start: int, stop: int) -> None: ...
