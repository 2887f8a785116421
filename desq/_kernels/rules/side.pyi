from desq._fst import Table
from desq._fst.states import Skip, State
from desq._kernels.automaton.fst import Fst
from desq._mining.encoded import Encoded

class Side:
    def __init__(
        self,
        fst: Fst,
        table: Table,
        states: list[State],
        skips: list[Skip | None],
        sequences: Encoded,
        has_lead: bool,
        has_marks: bool,
    ) -> None: ...
    def mark(self, first: int, stop: int) -> None: ...
