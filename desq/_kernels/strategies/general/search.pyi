from collections.abc import Callable

from desq._fst.free_end import FreeEnd
from desq._kernels.pruning.backscan import Backscan
from desq._kernels.pruning.equal_databases import EqualDatabases
from desq._kernels.results.collector import Results
from desq._kernels.results.ranking import Ranking
from desq._kernels.scan.pruned import PrunedCorpus
from desq._kernels.strategies.bitmap.bitmaps import Bitmaps
from desq._kernels.strategies.suffix.search import SuffixTask
from desq._mining.tuning import Tuning

Choice = dict[str, int]
# A prefix, and for each child its last item, reach, arc, arc bits, database and unreported support.
Task = tuple[list[Choice], list[tuple[Choice, int, int, int, bytes, int]]] | SuffixTask

class Searcher:
    share: Callable[[Task], None]
    def __init__(
        self,
        pruned: PrunedCorpus,
        ranking: Ranking,
        tuning: Tuning,
        bitmaps: Bitmaps | None,
        backscan: Backscan | None,
        equal_databases: EqualDatabases | None,
        free_end: FreeEnd | None,
    ) -> None: ...
    @property
    def results(self) -> Results: ...
    def run_task(self, task: Task) -> None: ...
