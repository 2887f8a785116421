"""The lines that the harness and an engine exchange: a word, then tab-separated `key=value`."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import NamedTuple

from bench.shapes import Shape

UNKNOWN_SUPPORT = "?"


class Task(NamedTuple):
    """The fields of a `mine` request."""

    workload: str
    expression: str
    min_support: int
    shape: Shape | None

    def fields(self) -> dict[str, object]:
        fields: dict[str, object] = self._asdict()
        del fields["shape"]
        if self.shape:
            gap, length, generalize = self.shape
            fields["max_gap"] = "inf" if gap is None else gap
            fields["max_length"] = "inf" if length is None else length
            fields["generalize"] = int(generalize)
        return fields

    @classmethod
    def from_fields(cls, fields: Mapping[str, str]) -> Task:
        shape = None
        if "max_gap" in fields:
            gap, length = (fields[key] for key in ("max_gap", "max_length"))
            shape = Shape(
                None if gap == "inf" else int(gap),
                None if length == "inf" else int(length),
                fields["generalize"] == "1",
            )
        return cls(fields["workload"], fields["expression"], int(fields["min_support"]), shape)


def encode(word: str, fields: Mapping[str, object]) -> bytes:
    parts = (re.sub(r"[\t\r\n]", " ", f"{key}={value}") for key, value in fields.items())
    return "\t".join([word, *parts]).encode() + b"\n"


def decode(line: bytes) -> tuple[str, dict[str, str]]:
    word, *parts = line.decode(errors="replace").rstrip("\r\n").split("\t")
    return word, {key: value for key, _, value in (part.partition("=") for part in parts)}
