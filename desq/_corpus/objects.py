"""Checks and encodes sequences and weights that are given as Python objects."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from desq._arrays import Counts
from desq._corpus.raw_corpus import RawCorpus
from desq._errors import DataError
from desq._input import is_path
from desq._kernels.corpus.encoder import BadItem, Encoder


def encode(sequences: Any) -> RawCorpus:
    encoder = Encoder()
    for index, sequence in enumerate(_checked_collection(sequences)):
        if type(sequence) not in (list, tuple):
            sequence = _checked_sequence(sequence, index)
        try:
            encoder.add_sequence(sequence)
        except BadItem as error:
            position, item = error.args
            raise DataError(
                f"sequence {index} holds {reprlib.repr(item)} at position {position}, but an item "
                "is text or an integer"
            ) from None
    return RawCorpus.of(encoder)


def _checked_collection(sequences: Any) -> Iterable[Any]:
    if is_path(sequences):
        hint = "to read a file, use desq.read(path)"
    elif hasattr(sequences, "columns"):
        hint = "to read a table, use desq.read(table, sequence=..., item=...)"
    elif isinstance(sequences, Mapping):
        hint = "pass its .values()"
    else:
        try:
            return iter(sequences)  # type: ignore[no-any-return]
        except TypeError:
            hint = 'an example is [["a", "b"], ["c"]]'
    raise DataError(f"expected sequences of items, not a {type(sequences).__name__}; {hint}")


def _checked_sequence(sequence: Any, index: int) -> Iterable[Any]:
    if isinstance(sequence, np.ndarray):
        sequence = sequence.tolist()
    if isinstance(sequence, str | bytes | bytearray):
        hint = "; split it first, with text.split() for words or list(text) for characters"
    elif isinstance(sequence, set | frozenset | Mapping):
        hint = "; a sequence needs an order"
    else:
        try:
            return iter(sequence)  # type: ignore[no-any-return]
        except TypeError:
            hint = ""
    raise DataError(
        f"sequence {index} is the {type(sequence).__name__} {reprlib.repr(sequence)}, not a "
        f"sequence of items{hint}"
    )


def checked_weights(weights: Any, sequence_count: int) -> Counts:
    if isinstance(weights, str | bytes | Set | Mapping) or not np.iterable(weights):
        raise DataError(f"weights must be one number a sequence, not {reprlib.repr(weights)}")
    values = np.asarray(weights) if hasattr(weights, "__array__") else None
    if values is None or values.ndim != 1 or values.dtype.kind != "i":
        given = weights if values is None else values.tolist()
        values = np.array([_whole(weight, index) for index, weight in enumerate(given)], np.int64)
    if len(values) != sequence_count:
        raise DataError(f"there are {len(values):,} weights for {sequence_count:,} sequences")
    if len(negative := np.flatnonzero(values < 0)):
        raise _bad_weight(int(values[negative[0]]), int(negative[0]))
    return values.astype(np.int64)


def _whole(weight: Any, index: int) -> int:
    is_number = isinstance(weight, numbers.Real) and not isinstance(weight, bool)
    if not (is_number and 0 <= weight < 2**63 and weight == int(weight)):
        raise _bad_weight(weight, index)
    return int(weight)


def _bad_weight(weight: object, index: int) -> DataError:
    shown = "too large" if isinstance(weight, int) and abs(weight) >> 64 else reprlib.repr(weight)
    return DataError(
        f"the weight of sequence {index} is {shown}, but weights are whole numbers from 0 to "
        "2**63 - 1"
    )


def total_weight(weights: Counts | None, sequence_count: int) -> int:
    if weights is None:
        return sequence_count
    # Summed in halves, neither of which can overflow.
    high = int((weights >> 32).sum(dtype=np.uint64))
    total = (high << 32) + int((weights & 0xFFFFFFFF).sum(dtype=np.uint64))
    if total >= 2**63:
        raise DataError(f"the weights add up to {total:,}, but their sum must be below 2**63")
    return total
