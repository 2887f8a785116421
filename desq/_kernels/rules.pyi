import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Ids
from desq._fst import Table
from desq._fst.states import Skip, State
from desq._kernels.automaton import Fst
from desq._kernels.driver import Stack, Strategy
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

class Window: ...
class Walker: ...

class RuleTable:
    def __init__(self, antecedent: Side, consequent: Side, most_antecedents: int) -> None: ...
    def count(self, first: int, stop: int) -> tuple[Ids, Counts, Counts]: ...

class Starts:
    def __init__(self, side: Side, other: Side | None) -> None: ...

class EventSearch(Strategy):
    def __init__(
        self,
        stack: Stack,
        side: Side,
        other: Side | None,
        starts: Starts,
        cuts: list[int],
        items: int,
        lists_events: bool,
    ) -> None: ...
    def events(self) -> NDArray[np.uint32]: ...
