"""The arguments of `desq.read` that are for tables."""

from __future__ import annotations

import dataclasses
import datetime


@dataclasses.dataclass(frozen=True)
class TableOptions:
    """As the user gave them. `desq.read` says what each means."""

    sequence: str | None = None
    order: str | None = None
    item: str | None = None
    session_gap: str | float | datetime.timedelta | None = None
    day_first: bool | None = None
    decimal: str | None = None
    skip_bad_rows: bool = False

    def given(self) -> list[str]:
        """The names of those that were set."""
        names = [name for name, value in vars(self).items() if value is not None]
        return [name for name in names if name != "skip_bad_rows" or self.skip_bad_rows]
