from desq._kernels.automaton.fst import Fst
from desq._kernels.chain.positions import Layout

class PaddedCopy:
    @staticmethod
    def of(
        layout: Layout, fst: Fst, padding: int, arc: int, is_on_all_steps: bool
    ) -> PaddedCopy | None: ...
    def fill(self, shard: int, shards: int) -> None: ...
    def mark_heavy(self) -> None: ...
