from collections.abc import Callable
from typing import Any

from desq._arrays import Ids, Offsets

def named_rows(row_type: Any, columns: list[list[Any]]) -> list[Any]: ...

class TupleMaker:
    def __init__(self, value_of: Callable[[int], object], dictionary_size: int) -> None: ...
    def tuples(
        self, items: Ids, offsets: Offsets, has_sets: bool, has_repeats: bool = False
    ) -> list[tuple[Any, ...]]: ...
