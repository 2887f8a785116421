from desq._fst.free_end import FreeEnd
from desq._kernels.pruning.backscan import Backscan
from desq._kernels.pruning.equal_databases import EqualDatabases
from desq._kernels.strategies.general.search import GeneralSearch, SubtreeSearch

class SuffixSearch(SubtreeSearch):
    def __init__(
        self,
        general: GeneralSearch,
        free_end: FreeEnd,
        backscan: Backscan | None,
        equal_databases: EqualDatabases | None,
    ) -> None: ...
