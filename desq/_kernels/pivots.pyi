from collections.abc import Sequence

from desq._kernels.bag import Bag
from desq._kernels.machine import Machine
from desq._mining.first_pass import Encoded

def candidates(machine: Machine) -> list[int]: ...

class Splitter:
    def __init__(
        self, machine: Machine, bounds: Sequence[int], anchored_start: bool, drops_skipped: bool
    ) -> None: ...
    def split(self, sequences: Encoded, start: int, bag: Bag, most_bytes: int) -> int: ...
