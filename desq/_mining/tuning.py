"""Sizes and switches that change the time taken, never the result. For tests and benchmarks.

Each module declares the knobs that it reads.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, TypeVar

T = TypeVar("T")

KNOBS: dict[str, Knob[Any]] = {}

_overrides: ContextVar[Mapping[str, Any]] = ContextVar("overrides", default={})  # noqa: B039


class Knob(Generic[T]):
    def __init__(self, name: str, default: T) -> None:
        self.name, self.default = name, default
        KNOBS[name] = self

    def get(self) -> T:
        value: T = _overrides.get().get(self.name, self.default)
        return value


# What the knob `without` may name. The list of strategies adds their names.
FAST_PATHS = {
    *("backward scan", "dropping bounds", "length filter", "twins"),
    *("rigid antecedents", "rigid walk", "rule table"),
}
_WITHOUT: Knob[Collection[str]] = Knob("without", ())


def is_on(name: str) -> bool:
    """Whether a strategy or fast path may be used. The knob `without` lists the disabled ones."""
    return name not in _WITHOUT.get()


@contextmanager
def override(**values: Any) -> Iterator[None]:
    if unknown := values.keys() - KNOBS.keys():
        raise TypeError(f"there is no knob named {min(unknown)!r}")
    if unknown := set(values.get("without", ())) - FAST_PATHS:
        raise TypeError(f"there is no fast path named {min(unknown)!r}")
    token = _overrides.set({**_overrides.get(), **values})  # copy, since the default dict is shared
    try:
        yield
    finally:
        _overrides.reset(token)
