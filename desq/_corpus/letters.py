"""A corpus with baskets as the kernels read it: one integer, a letter, for each event."""

from __future__ import annotations

from typing import NamedTuple

from desq._arrays import Bytes, Ids, Offsets
from desq._kernels.corpus import letters_of

MAX_LETTERS = 2**31 - 1


class Baskets(NamedTuple):
    """The events that have several items. The letter of any other event is its item's id."""

    items: Ids
    offsets: Offsets
    is_alone: Bytes  # by item: whether it is an event by itself anywhere

    @property
    def first(self) -> int:
        """The letter of the first basket. The others follow in their order."""
        return len(self.is_alone)


def as_letters(items: Ids, events: Offsets, names: int) -> tuple[Ids, Baskets] | None:
    """`events` holds offsets into `items`. Returns None if the letters might not fit 32 bits."""
    if names + len(events) > MAX_LETTERS:
        return None
    arrays = letters_of(items, events, names)
    return arrays[0], Baskets(*arrays[1:])
