from desq._kernels.driver.stack import Stack
from desq._kernels.driver.strategy import Strategy
from desq._kernels.pruning.backscan import Backscan
from desq._kernels.pruning.equal_databases import EqualDatabases
from desq._kernels.scan.pruned import PrunedCorpus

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
