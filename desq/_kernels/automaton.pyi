import numpy as np
from numpy.typing import NDArray

from desq._arrays import Counts, Ids, Offsets
from desq._corpus import Dictionary
from desq._corpus.letters import Baskets
from desq._fst import Table
from desq._kernels.base import Control

def flag_descendants(
    flags: NDArray[np.bool_], parent_offsets: Offsets, parent_ids: Ids
) -> None: ...
def flags_of_letters(letters: Ids, flags_by_letter: NDArray[np.bool_]) -> NDArray[np.bool_]: ...
def events_near(
    letters: Ids,
    times: Counts | None,
    flags_by_letter: NDArray[np.bool_],
    radius: int,
    offsets: Offsets,
) -> tuple[Offsets, Ids, Counts | None, Offsets]: ...
def clear_where_seen(
    flags: NDArray[np.bool_],
    seen: NDArray[np.bool_],
    offsets: Offsets,
    times: Counts | None,
    ticks: int,
    is_after: bool,
) -> None: ...
def split_letters(
    letters: Ids,
    flags: NDArray[np.bool_],
    bits: NDArray[np.uint64],
    bit: int,
    first_basket: int,
    baskets_end: int,
) -> Ids: ...
def group_by_code(
    offsets: Offsets, codes: Ids, code_count: int
) -> tuple[Offsets, Offsets, Offsets]: ...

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
