"""The lines that the harness and an engine exchange: a word, then tab-separated `key=value`."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from typing import Any, NamedTuple

UNKNOWN_SUPPORT = "?"
JOIN = "&"  # between the items of one event or element
ARROW = "=>"  # between the sides of a rule


class Shape(NamedTuple):
    """Traditional constraints, on any items. None is unbounded."""

    max_gap: int | None  # events skipped between neighbours
    max_length: int | None  # in elements
    generalize: bool
    max_size: int | None = 1  # items in an element
    min_wait: int | None = None  # between neighbours, in the units of times.txt
    max_wait: int | None = None

    @property
    def is_timed(self) -> bool:
        return (self.min_wait, self.max_wait) != (None, None)


class Task(NamedTuple):
    """The fields of a `mine` request."""

    workload: str
    expression: str
    min_support: int
    shape: Shape | None
    job: str = "mine"
    options: Mapping[str, Any] = {}
    baskets: bool = False  # whether an event of the corpus has several items

    def fields(self) -> dict[str, object]:
        fields: dict[str, object] = self._asdict()
        del fields["shape"]
        fields |= {"options": json.dumps(self.options), "baskets": int(self.baskets)}
        if self.shape:
            bounds = self.shape._asdict().items()
            fields |= {key: "inf" if bound is None else int(bound) for key, bound in bounds}
        return fields

    @classmethod
    def from_fields(cls, fields: Mapping[str, str]) -> Task:
        shape = None
        if "max_gap" in fields:
            bounds: Any = [None if fields[k] == "inf" else int(fields[k]) for k in Shape._fields]
            shape = Shape(*bounds)._replace(generalize=fields["generalize"] == "1")
        return cls(
            fields["workload"],
            fields["expression"],
            int(fields["min_support"]),
            shape,
            fields["job"],
            json.loads(fields["options"]),
            fields["baskets"] == "1",
        )


def encode(word: str, fields: Mapping[str, object]) -> bytes:
    parts = (re.sub(r"[\t\r\n]", " ", f"{key}={value}") for key, value in fields.items())
    return "\t".join([word, *parts]).encode() + b"\n"


def decode(line: bytes) -> tuple[str, dict[str, str]]:
    word, *parts = line.decode(errors="replace").rstrip("\r\n").split("\t")
    return word, {key: value for key, _, value in (part.partition("=") for part in parts)}
