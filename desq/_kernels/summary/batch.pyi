from typing import Any

from desq._arrays import Offsets
from desq._kernels.summary.ledger import Ledger

class Batch:
    def __init__(self, ledger: Ledger, candidates: Any, members: Offsets) -> None: ...
