"""The arguments of `desq.read` that are for tables."""

from __future__ import annotations

import dataclasses
import datetime

from desq._errors import ArgumentError


@dataclasses.dataclass(frozen=True)
class TableOptions:
    """As the user gave them. `desq.read` says what each means."""

    sequence: str | None = None
    order: str | None = None
    item: str | None = None
    baskets: bool | str | None = None
    label: str | None = None
    session_gap: str | float | datetime.timedelta | None = None
    day_first: bool | None = None
    decimal: str | None = None
    skip_bad_rows: bool = False

    @property
    def has_baskets(self) -> bool:
        return self.baskets is not None and self.baskets is not False

    def check(self) -> None:
        if self.session_gap is not None and self.order is None:
            raise ArgumentError(
                "session_gap needs the column with the times: give order= (--order)"
            )
        if self.day_first is not None and not isinstance(self.day_first, bool):
            raise ArgumentError(f"day_first must be True, False or None, not {self.day_first!r}")
        if self.decimal not in (None, ".", ","):
            raise ArgumentError(f"decimal must be '.' or ',', not {self.decimal!r}")

    def columns(self) -> dict[str, str]:
        """The name of each column to read, by its role. The items come first."""
        given = {
            "item": self.item,
            "sequence": self.sequence,
            "order": self.order,
            "baskets": None if isinstance(self.baskets, bool) else self.baskets,
            "label": self.label,
        }
        for role, name in given.items():
            if not isinstance(name, str | int | None):
                raise ArgumentError(f"{role} must be the name of one column, not {name!r}")
        return {role: str(name) for role, name in given.items() if name is not None}

    def given(self) -> list[str]:
        """The names of those that were set."""
        unset = {"skip_bad_rows": not self.skip_bad_rows, "baskets": not self.has_baskets}
        return [name for name, value in vars(self).items() if not unset.get(name, value is None)]
