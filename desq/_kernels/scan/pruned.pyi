from desq._kernels.automaton.fst import Fst
from desq._mining.encoded import Encoded

class CellsTooNarrow(Exception): ...

class PrunedCorpus:
    def __init__(
        self,
        fst: Fst,
        sequences: Encoded,
        shards: int,
        occurrences: bool,
        has_origins: bool,
        wide: bool,
    ) -> None: ...
    @property
    def fst(self) -> Fst: ...
    def finish(self, table_bytes: int) -> None: ...
    @property
    def filled_cells(self) -> int: ...
