from desq._kernels.scan.pruned import PrunedCorpus
from desq._kernels.summary.batch import Batch
from desq._kernels.summary.ledger import Ledger

class Matches:
    def __init__(
        self, ledger: Ledger, pruned: PrunedCorpus, shard: int, batch: Batch, block: int
    ) -> None: ...
