"""Several raw corpora as one."""

from __future__ import annotations

import itertools
from typing import TypeVar

import numpy as np

from desq._arrays import Ids
from desq._formats.raw.columns import KeptColumns
from desq._formats.raw.corpus import RawCorpus, translate
from desq._formats.raw.edges import Edges
from desq._formats.raw.labels import Labels, LabelType
from desq._formats.raw.runs import offsets_of
from desq._formats.raw.texts import Texts
from desq._formats.raw.times import Times, in_one_scale, rounding_note
from desq._kernels.corpus import NameTable
from desq._warn import warn

_Part = TypeVar("_Part")


def concatenate(parts: list[RawCorpus]) -> RawCorpus:
    """One corpus of all sequences. Empties the list as it goes, to free each part early."""
    if len(parts) == 1:
        return parts.pop()
    offsets = offsets_of(np.concatenate([np.diff(raw.offsets) for raw in parts]))
    whole = RawCorpus(NameTable(), np.empty(sum(len(d.items) for d in parts), np.int32), offsets)
    if any(raw.baskets is not None for raw in parts):
        sizes = [np.ones_like(d.items) if d.baskets is None else np.diff(d.baskets) for d in parts]
        whole.baskets = offsets_of(np.concatenate(sizes))
    whole.times = _joined_times([raw.times for raw in parts if len(raw.items)])
    whole.labels = _joined_labels([raw.labels for raw in parts if len(raw)])
    whole.columns = _joined_columns(parts)
    if len(names := {raw.order_name for raw in parts if len(raw.items)}) == 1:
        whole.order_name = names.pop()
    if any(raw.weights is not None for raw in parts):
        whole.weights = np.concatenate(
            [np.ones(len(d), np.int64) if d.weights is None else d.weights for d in parts]
        )
    if any(raw.sequence_ids is not None for raw in parts):
        ids = ([""] * len(d) if d.sequence_ids is None else d.sequence_ids for d in parts)
        whole.sequence_ids = Texts.of(itertools.chain.from_iterable(ids))
    if edges := [raw.edges for raw in parts if raw.edges is not None]:
        whole.edges = Edges.union(edges)
    start = 0
    while parts:
        part = parts.pop(0)
        target = whole.items[start : start + len(part.items)]
        translate(part.items, whole.names.absorb(part.names), target)
        start += len(part.items)
    return whole


def _in_all(parts: list[_Part | None], what: str) -> list[_Part]:
    present = [part for part in parts if part is not None]
    if 0 < len(present) < len(parts):
        warn(f"only some of the inputs have {what}, so the joined corpus has none")
        return []
    return present


def _joined_times(of_inputs: list[Times | None]) -> Times | None:
    if not (parts := _in_all(of_inputs, "times")):
        return None
    if len(clocks := {part.clock for part in parts}) > 1:
        kinds = " and ".join(clock.describe() for clock in sorted(clocks))
        warn(f"the times of the inputs are {kinds}, so the joined corpus has none")
        return None
    times, is_rounded = in_one_scale(parts)
    if is_rounded:
        note = rounding_note(times.decimals, times.clock)
        warn(f"together, the times of the inputs {note}; waits see them rounded")
    return times


def _joined_columns(parts: list[RawCorpus]) -> KeptColumns:
    names = dict.fromkeys(name for raw in parts for name in raw.columns)
    if not names:
        return {}
    from desq._formats.columns.joining import joined, no_values  # pyarrow is slow to import

    columns = {}
    for name in names:
        if any(name not in raw.columns and len(raw.items) for raw in parts):
            warn(f"only some of the inputs have the column {name!r}; the others get no values")
        own = [raw.columns.get(name) or no_values(int(raw.offsets[-1])) for raw in parts]
        columns[name] = joined(own, name)
    return columns


def _joined_labels(of_inputs: list[Labels | None]) -> Labels | None:
    if not (parts := _in_all(of_inputs, "labels")):
        return None
    codes: list[Ids] = []
    names: list[str] = []
    for part in parts:
        codes.append(part.codes + len(names))
        names += part.names
    types = {part.type for part in parts}
    kind = types.pop() if len(types) == 1 else LabelType.TEXT
    return Labels.of(np.concatenate(codes), names, kind)
