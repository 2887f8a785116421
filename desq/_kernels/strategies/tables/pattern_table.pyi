from collections.abc import Sequence

from desq._fst.chain import Step
from desq._kernels.automaton.fst import Fst
from desq._kernels.results.collector import Results

class PatternTable:
    def report(self, others: Sequence[PatternTable], results: Results) -> None: ...

def count_choices(fst: Fst, step: Step) -> int: ...
