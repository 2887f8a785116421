from desq._fst.free_end import FreeEnd
from desq._kernels.pruning import Backscan, EqualDatabases
from desq._kernels.strategies.general import GeneralSearch, SubtreeSearch

class SuffixSearch(SubtreeSearch):
    def __init__(
        self,
        general: GeneralSearch,
        free_end: FreeEnd,
        backscan: Backscan | None,
        equal_databases: EqualDatabases | None,
    ) -> None: ...
