from desq._fst.loops import Insertions
from desq._kernels.automaton import Fst
from desq._kernels.scan import PrunedCorpus

class Backscan:
    def __init__(
        self,
        pruned: PrunedCorpus,
        insertions: Insertions,
        is_always_due: bool,
        is_mirrored: bool = False,
    ) -> None: ...

class EqualDatabases:
    def __init__(self, fst: Fst, most_bytes: int) -> None: ...

def put_covers_first(fst: Fst) -> None: ...
