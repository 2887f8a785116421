from desq._corpus import Dictionary
from desq._fst import Table
from desq._kernels.control import Control

class Machine:
    def __init__(
        self, table: Table, dictionary: Dictionary, frequent: int, control: Control
    ) -> None: ...
