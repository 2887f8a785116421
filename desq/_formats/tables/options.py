"""The arguments of `desq.read` that are for tables."""

from __future__ import annotations

import dataclasses
import datetime
import numbers
from collections.abc import Collection, Mapping, Sequence, Set
from typing import Any, TypeAlias

from desq._errors import ArgumentError
from desq._formats.raw.times import DECIMALS_OF_UNIT

Columns: TypeAlias = "str | int | Sequence[str | int]"

MAY_BE_SEVERAL = ("item", "sequence", "order", "columns")


@dataclasses.dataclass(frozen=True)
class TableOptions:
    """The table options as the user gave them. `desq.read` documents each."""

    sequence: Columns | None = None
    order: Columns | None = None
    item: Columns | None = None
    baskets: bool | str | int | None = None
    label: str | int | None = None
    weight: str | int | None = None
    columns: Columns | None = None
    header: bool | None = None
    item_separator: str | None = None
    session_gap: str | float | datetime.timedelta | None = None
    time_format: str | None = None
    time_unit: str | None = None
    newest_first: bool | None = None
    day_first: bool | None = None
    decimal: str | None = None
    skip_bad_rows: bool = False

    @property
    def has_baskets(self) -> bool:
        return self.baskets is not None and self.baskets is not False

    def check(self) -> None:
        for name in ("session_gap", "time_format", "time_unit"):
            if getattr(self, name) is not None and self.order is None:
                raise ArgumentError(
                    f"{name} needs the column with the times: give order= (--order)"
                )
        for name in ("day_first", "header", "newest_first"):
            if not isinstance(value := getattr(self, name), bool | None):
                raise ArgumentError(f"{name} must be True, False or None, not {value!r}")
        for name, example in (("item_separator", ">"), ("time_format", "%Y%m%d")):
            if not isinstance(value := getattr(self, name), str | None):
                raise ArgumentError(f"{name} must be text such as {example!r}, not {value!r}")
        if self.time_unit not in (None, *DECIMALS_OF_UNIT):
            units = "'s', 'ms', 'us' or 'ns'"
            raise ArgumentError(f"time_unit must be {units}, not {self.time_unit!r}")
        if self.time_unit is not None and self.time_format is not None:
            raise ArgumentError("give time_unit for numbers since 1970 or time_format, not both")
        if self.decimal not in (None, ".", ","):
            raise ArgumentError(f"decimal must be '.' or ',', not {self.decimal!r}")

    def kept_names(self) -> list[str]:
        is_empty = isinstance(self.columns, list | tuple) and not self.columns
        return [] if self.columns is None or is_empty else _names("columns", self.columns)

    def wanted(self) -> list[tuple[str, str]]:
        """The role and the name of each column to read. The items come first."""
        given = {
            "item": self.item,
            "sequence": self.sequence,
            "order": self.order,
            "baskets": None if isinstance(self.baskets, bool) else self.baskets,
            "label": self.label,
            "weight": self.weight,
            "columns": self.kept_names() or None,
        }
        return [
            (role, name)
            for role, value in given.items()
            if value is not None
            for name in _names(role, value)
        ]

    def given(self) -> list[str]:
        """The names of the options that were set."""
        unset = {"skip_bad_rows": not self.skip_bad_rows, "baskets": not self.has_baskets}
        unset["newest_first"] = not self.newest_first
        unset["columns"] = not self.kept_names()
        return [name for name, value in vars(self).items() if not unset.get(name, value is None)]


def _names(role: str, value: Any) -> list[str]:
    is_list = isinstance(value, Collection) and not isinstance(value, str | bytes | Set | Mapping)
    names = list(value) if is_list and role in MAY_BE_SEVERAL else [value]
    if not names or not all(isinstance(name, str | numbers.Integral) for name in names):
        several = ", or a list of them" if role in MAY_BE_SEVERAL else ""
        raise ArgumentError(
            f"{role} must be the name or number of one column{several}, not {value!r}"
        )
    if len(set(map(str, names))) < len(names):
        raise ArgumentError(f"{role} names a column twice: {value!r}")
    return list(map(str, names))
