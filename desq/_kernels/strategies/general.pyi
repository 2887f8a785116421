from desq._kernels.driver import Stack, Strategy
from desq._kernels.pruning import Backscan, EqualDatabases
from desq._kernels.scan import PrunedCorpus

class GeneralSearch(Strategy):
    def __init__(
        self,
        stack: Stack,
        pruned: PrunedCorpus,
        block_extensions: int,
        backscan: Backscan | None,
        equal_databases: EqualDatabases | None,
    ) -> None: ...

class SubtreeSearch(Strategy): ...
