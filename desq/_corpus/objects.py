"""Checks and encodes sequences, weights and labels that are given as Python objects."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Iterable, Mapping, Set
from typing import Any

import numpy as np

from desq._arrays import Counts
from desq._errors import DataError
from desq._formats.raw.corpus import WEIGHTS_ARE_COUNTS, RawCorpus
from desq._formats.raw.labels import Labels, LabelType, label_text
from desq._input import is_path
from desq._kernels.corpus import BadBasket, BadItem, Encoder

_BATCH = 1 << 16


def encode(sequences: Any) -> RawCorpus:
    encoder = Encoder()
    for index, sequence in enumerate(_checked_collection(sequences)):
        if type(sequence) not in (list, tuple):
            sequence = _checked_sequence(sequence, index)
        try:
            encoder.add_sequence(sequence)
        except BadBasket as error:
            raise _bad_basket(index, *error.args) from None
        except BadItem as error:
            position, item = error.args
            raise DataError(
                f"sequence {index} holds {reprlib.repr(item)} at position {position}, but an item "
                "is text or an integer"
            ) from None
    return RawCorpus.of(encoder)


def _bad_basket(index: int, position: int, basket: object, *bad_item: object) -> DataError:
    if not bad_item:
        reason = "a basket needs an item"
    elif isinstance(bad_item[0], list | tuple | Set | np.ndarray):
        reason = "a basket cannot hold another"
    else:
        reason = f"an item is text or an integer, which {reprlib.repr(bad_item[0])} is not"
    return DataError(
        f"sequence {index} holds {reprlib.repr(basket)} at position {position}, but {reason}"
    )


def _checked_collection(sequences: Any) -> Iterable[Any]:
    if _is_column(sequences):
        starts = range(0, len(sequences), _BATCH)
        return (row for start in starts for row in _as_list(sequences.slice(start, _BATCH)))
    if is_path(sequences):
        hint = "to read a file, use desq.read(path)"
    elif hasattr(type(sequences), "columns"):
        hint = "to read a table, use desq.read(table, sequence=..., item=...)"
    elif isinstance(sequences, Mapping):
        hint = "pass its .values()"
    else:
        try:
            return iter(sequences)  # type: ignore[no-any-return]
        except TypeError:
            hint = 'an example is [["a", "b"], ["c"]]'
    raise DataError(f"expected sequences of items, not a {type(sequences).__name__}; {hint}")


def _is_column(value: Any) -> bool:
    """An array of Arrow or a Series of polars, which do not iterate as Python's own values."""
    kind = type(value)
    is_either = hasattr(kind, "to_pylist") or hasattr(kind, "to_physical")
    return is_either and not hasattr(kind, "columns")


def _as_list(column: Any) -> list[Any]:
    return list(column.to_pylist() if hasattr(column, "to_pylist") else column.to_list())


def _checked_sequence(sequence: Any, index: int) -> Iterable[Any]:
    if isinstance(sequence, np.ndarray):
        sequence = sequence.tolist()
    elif _is_column(sequence):
        sequence = _as_list(sequence)
    elif hasattr(type(sequence), "as_py"):  # a row of an Arrow column
        sequence = sequence.as_py()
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
        f"2**63 - 1. {WEIGHTS_ARE_COUNTS}"
    )


def checked_labels(labels: Any, sequence_count: int) -> Labels:
    if isinstance(labels, str | bytes | Set | Mapping) or not np.iterable(labels):
        raise DataError(f"labels must be one label a sequence, not {reprlib.repr(labels)}")
    given = _as_list(labels) if hasattr(type(labels), "to_pylist") else list(labels)
    if len(given) != sequence_count:
        raise DataError(f"there are {len(given):,} labels for {sequence_count:,} sequences")
    texts = list(map(label_text, given))
    code_of = {text: code for code, text in enumerate(dict.fromkeys(texts))}
    for text in code_of:
        if text is None or text.encode(errors="replace").decode() != text:
            index = texts.index(text)
            raise DataError(
                f"the label of sequence {index} is {reprlib.repr(given[index])}, but a label is "
                "text that is not empty, a finite number or a truth value"
            )
    codes = np.fromiter(map(code_of.__getitem__, texts), np.int32, len(texts))
    kinds = set(map(type, given))
    names = list(map(str, code_of))
    if kinds <= {bool, np.bool_}:
        return Labels(codes, names, LabelType.BOOLEAN)
    has_text = any(issubclass(kind, str) for kind in kinds)
    are_whole = not has_text and all(name.lstrip("-").isdigit() for name in names)
    return Labels(codes, names, LabelType.INTEGER if are_whole else LabelType.TEXT)
