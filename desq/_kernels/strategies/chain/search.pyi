from desq._kernels.driver.stack import Stack
from desq._kernels.driver.strategy import Strategy
from desq._kernels.strategies.chain.hits import BoundChain

class ChainSearch(Strategy):
    def __init__(
        self,
        stack: Stack,
        chain: BoundChain,
        shard_starts: list[int],
        block_hits: int,
        batch_bytes: int,
    ) -> None: ...
