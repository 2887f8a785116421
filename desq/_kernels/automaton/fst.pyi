from desq._corpus import Dictionary
from desq._corpus.letters import Baskets
from desq._fst import Table
from desq._kernels.base.control import Control

class Fst:
    def __init__(
        self,
        table: Table,
        dictionary: Dictionary,
        frequent: int,
        control: Control,
        baskets: Baskets | None = None,
    ) -> None: ...
    @property
    def is_timed(self) -> bool: ...
    def candidates(self, arc: int) -> int: ...
    def matches(self, arc: int, letter: int, item: int | None = None) -> bool: ...
