from desq._kernels.automaton.fst import Fst
from desq._kernels.results.collector import Results
from desq._kernels.results.ranking import Ranking

class Stack:
    def __init__(self, ranking: Ranking, fst: Fst, may_merge_twins: bool) -> None: ...
    @property
    def results(self) -> Results: ...
