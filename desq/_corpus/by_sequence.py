"""Shows a value for each event as a tuple for each sequence."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

from desq._arrays import Offsets


class BySequence(Sequence[Any]):
    """Each tuple is made when it is asked for."""

    _offsets: Offsets

    @abstractmethod
    def _value(self, event: int) -> Any: ...

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def __getitem__(self, index: Any) -> Any:
        picked = range(len(self))[index]
        if isinstance(picked, range):
            return [self[each] for each in picked]
        return tuple(map(self._value, range(*self._offsets[picked : picked + 2].tolist())))

    def __eq__(self, other: object) -> bool:
        return list(self) == list(other) if isinstance(other, Sequence) else NotImplemented
