from collections.abc import Callable

from desq._kernels.lattice import Lattice
from desq._kernels.ranking import Ranking
from desq._kernels.results import Results
from desq._mining.tuning import Tuning

# A prefix, and for each child its item, reach, arc, arc bits and database.
Task = tuple[list[int], list[tuple[int, int, int, int, bytes]]]

class Searcher:
    share: Callable[[Task], None]
    def __init__(
        self, lattice: Lattice, ranking: Ranking, tuning: Tuning, has_company: bool
    ) -> None: ...
    @property
    def results(self) -> Results: ...
    def run_task(self, task: Task) -> None: ...
