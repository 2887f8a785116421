from desq._fst.loops import Insertions
from desq._kernels.scan.pruned import PrunedCorpus

class Backscan:
    def __init__(
        self,
        pruned: PrunedCorpus,
        insertions: Insertions,
        is_always_due: bool,
        is_mirrored: bool = False,
    ) -> None: ...
