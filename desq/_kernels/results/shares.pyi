from typing import Any

from desq._arrays import Ids, Offsets
from desq._kernels.base.control import Control

class Shares:
    def __init__(self, plan: Any, part: int, control: Control) -> None: ...
    def owners_of(self, items: Ids, offsets: Offsets) -> Ids: ...
