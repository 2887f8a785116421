from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from desq._arrays import Counts, Offsets
from desq._fst.chain import Step
from desq._kernels.automaton.fst import Fst
from desq._kernels.base.control import Control
from desq._kernels.base.trie import Trie
from desq._kernels.generate.enumerator import Enumerator
from desq._mining.encoded import Encoded

class MatchLists:
    def __init__(
        self, row_of: Counts, rows: int, ticks: Counts | None, control: Control
    ) -> None: ...
    def add_sizes(self, sizes: Counts) -> None: ...
    def copy(self, first_row: int, cursors: Offsets, values: NDArray[Any]) -> None: ...
    def enumerate(self, enumerator: Enumerator, shard: int) -> None: ...

class RigidWalker:
    def __init__(
        self,
        fst: Fst,
        guide: Trie,
        sequences: Encoded,
        steps: Sequence[tuple[int, Step, bool]],
        counts_occurrences: bool,
    ) -> None: ...
    def walk(self, lists: MatchLists, first: int, stop: int) -> None: ...
