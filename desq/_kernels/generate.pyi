from collections.abc import Iterable, Sequence
from typing import Any, TypeVar

from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._formats.raw.texts import Texts
from desq._fst.chain import Step
from desq._kernels.automaton import Fst
from desq._kernels.base import Control, Trie
from desq._kernels.results import Results
from desq._kernels.scan import PrunedCorpus
from desq._mining.encoded import Encoded

Row = TypeVar("Row")

def match_rows(
    row_type: type[Row],
    corpus_offsets: Offsets,
    ids: Texts | None,
    items: Ids,
    offsets: Offsets,
    origins: Offsets,
    patterns: list[tuple[Any, ...]] | None,
) -> list[Row]: ...

class Enumerator:
    def __init__(
        self, pruned: PrunedCorpus, guide: Trie | None, by_text: bool, block_extensions: int
    ) -> None: ...
    def start_shard(self, shard: int) -> None: ...
    def take(self, most_items: int, length: int = 0) -> tuple[Ids, Offsets, Offsets]: ...
    def locate(self, sequence: int, pattern: Iterable[int]) -> list[int]: ...

class Counter:
    def __init__(self, pruned: PrunedCorpus, trie: Trie, block_extensions: int) -> None: ...
    def count(self, shard: int) -> None: ...
    def match(self, shard: int, labels: Counts, most_matches: int) -> Ids: ...
    def absorb(self, other: Counter) -> None: ...
    def report(self, results: Results) -> None: ...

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
