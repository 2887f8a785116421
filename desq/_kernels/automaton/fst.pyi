from desq._corpus import Dictionary
from desq._fst import Table
from desq._kernels.base.control import Control

class Fst:
    def __init__(
        self, table: Table, dictionary: Dictionary, frequent: int, control: Control
    ) -> None: ...
