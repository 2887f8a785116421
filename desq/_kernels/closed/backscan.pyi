from desq._fst import Table
from desq._kernels.scan.pruned import PrunedCorpus

class Backscan:
    def __init__(
        self, pruned: PrunedCorpus, table: Table, is_always_due: bool, is_mirrored: bool = False
    ) -> None: ...
