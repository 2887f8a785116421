from collections.abc import Sequence

from desq._kernels.automaton.fst import Fst
from desq._kernels.partition.trimmed import TrimmedSequences
from desq._mining.first_pass import Encoded

def candidates(fst: Fst) -> list[int]: ...

class Splitter:
    def __init__(
        self, fst: Fst, bounds: Sequence[int], anchored_start: bool, drops_skipped: bool
    ) -> None: ...
    def split(
        self, sequences: Encoded, start: int, trimmed: TrimmedSequences, most_bytes: int
    ) -> int: ...
