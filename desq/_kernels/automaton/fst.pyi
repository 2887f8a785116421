from desq._arrays import Ids, Offsets
from desq._corpus import Dictionary
from desq._fst import Table
from desq._kernels.base.control import Control

class Fst:
    def __init__(
        self,
        table: Table,
        dictionary: Dictionary,
        frequent: int,
        control: Control,
        baskets: tuple[Ids, Offsets] | None = None,
    ) -> None: ...
    @property
    def is_timed(self) -> bool: ...
    def find_stand_ins(self, least_items: int) -> None: ...
    def matches(self, arc: int, letter: int, item: int | None = None) -> bool: ...
