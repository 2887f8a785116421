from collections.abc import Callable
from typing import Any

from desq._arrays import Ids, Offsets

class TupleMaker:
    def __init__(self, value_of: Callable[[int], object], dictionary_size: int) -> None: ...
    def tuples(self, items: Ids, offsets: Offsets, has_sets: bool) -> list[tuple[Any, ...]]: ...
