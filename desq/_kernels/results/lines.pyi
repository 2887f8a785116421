from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

from desq._arrays import Ids, Offsets

class LineWriter:
    def __init__(self, ranks: Ids) -> None: ...
    def add_literal(self, text: str) -> None: ...
    def add_numbers(self, numbers: NDArray[Any]) -> None: ...
    def add_patterns(
        self,
        items: Ids,
        offsets: Offsets,
        spellings: Sequence[tuple[bytes, Offsets]],
        between: str,
        join: str,
        closing: str,
        width: int,
    ) -> None: ...
    def write(self, order: Offsets, write: Callable[[bytes], object]) -> None: ...
