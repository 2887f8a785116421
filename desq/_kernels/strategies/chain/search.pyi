from collections.abc import Callable

from desq._kernels.results.collector import Results
from desq._kernels.results.ranking import Ranking
from desq._kernels.strategies.chain.hits import BoundChain
from desq._mining.tuning import Tuning

class Batch: ...

class Searcher:
    share: Callable[[Batch], None]
    def __init__(
        self, chain: BoundChain, ranking: Ranking, tuning: Tuning, has_ngrams: bool, sifts: bool
    ) -> None: ...
    @property
    def results(self) -> Results: ...
    def search(self, batch: Batch) -> None: ...
