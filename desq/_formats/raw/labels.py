"""The label of each sequence."""

from __future__ import annotations

import enum
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Ids


class LabelType(enum.IntEnum):
    """What all labels were given as. `.desq` files hold these numbers."""

    TEXT = 0
    INTEGER = 1
    BOOLEAN = 2


@dataclass(frozen=True, eq=False)
class Labels:
    """Sequence `i` has the label `names[codes[i]]`. The names differ, and each is in use."""

    codes: Ids
    names: Sequence[str]
    type: LabelType = LabelType.TEXT

    @classmethod
    def of(cls, codes: Ids, names: Sequence[str], type: LabelType) -> Labels:
        """From names that may repeat or be unused."""
        code_of: dict[str, int] = {}
        new_codes = np.zeros(len(names), np.int32)
        for code in np.flatnonzero(np.bincount(codes)).tolist():
            new_codes[code] = code_of.setdefault(names[code], len(code_of))
        return cls(new_codes[codes], list(code_of), type)

    def take(self, sequences: Any) -> Labels:
        return Labels.of(self.codes[sequences], self.names, self.type)

    def code_of(self, label: object) -> int | None:
        """Finds a label's code. True also matches `TRUE`, 1 matches `1.0`, and `true` True."""
        text = label_text(label)
        if text in self.names:
            return self.names.index(text)
        if not isinstance(label, str) and f"{text}.0" in self.names:
            return self.names.index(f"{text}.0")
        if text and (isinstance(label, bool | np.bool_) or self.type == LabelType.BOOLEAN):
            found = [code for code, name in enumerate(self.names) if name.lower() == text.lower()]
            return found[0] if len(found) == 1 else None
        return None

    def values(self) -> NDArray[Any]:
        """The label of each sequence, as it was given."""
        values: NDArray[Any] = np.array(self.names, object)
        if self.type == LabelType.BOOLEAN:
            values = values == "True"
        elif self.type == LabelType.INTEGER:
            integers = [int(Decimal(name)) for name in self.names]
            fits = all(-(2**63) <= integer < 2**63 for integer in integers)
            values = np.array(integers, np.int64 if fits else object)
        return values[self.codes]


def label_text(label: object) -> str | None:
    """The text that identifies a label, or None if it is missing or cannot be a label."""
    if isinstance(label, str):
        return str.__str__(label) or None
    if isinstance(label, bool | np.bool_):
        return str(bool(label))
    if isinstance(label, float | np.floating) and np.isfinite(label):
        return str(int(label)) if label == int(label) else str(label)
    if isinstance(label, int | np.integer) and not isinstance(label, np.timedelta64):
        return str(Decimal(int(label)))  # str(int) refuses very long numbers
    return None
