from collections.abc import Iterable

from desq._arrays import Ids, Offsets
from desq._kernels.base.trie import Trie
from desq._kernels.scan.pruned import PrunedCorpus
from desq._mining.tuning import Tuning

class Enumerator:
    def __init__(
        self, pruned: PrunedCorpus, guide: Trie | None, by_text: bool, tuning: Tuning
    ) -> None: ...
    def start_shard(self, shard: int) -> None: ...
    def take(self, most_items: int, length: int = 0) -> tuple[Ids, Offsets, Offsets]: ...
    def locate(self, sequence: int, pattern: Iterable[int]) -> list[int]: ...
