from desq._arrays import Ids
from desq._kernels.automaton import Fst
from desq._mining.encoded import Encoded
from desq._mining.first_pass import Settings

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

def fill_shard(
    pruned: PrunedCorpus, shard: int, start: int, stop: int, settings: Settings
) -> None: ...
def share_of_openings(fst: Fst, items: Ids) -> float: ...
