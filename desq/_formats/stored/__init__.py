"""The `.desq` file, as docs/file-format.md lays it down."""

from __future__ import annotations

from typing import Any

import numpy as np

from desq._atomic import atomic_write
from desq._errors import DataError
from desq._formats.raw.corpus import NumberedCorpus
from desq._formats.raw.runs import offsets_of
from desq._formats.raw.texts import Texts
from desq._formats.stored.checks import checked_corpus
from desq._formats.stored.columns import column_sections
from desq._formats.stored.mapping import in_own_memory, lasting_contents
from desq._formats.stored.sections import (
    MAGIC,
    SECTIONS,
    Contents,
    Sections,
    checked_version,
    serialize,
    verified_sections,
)
from desq._input import PathLike, Source

__all__ = ["MAGIC", "from_bytes", "load", "parse", "save", "to_bytes"]


def save(corpus: NumberedCorpus, path: PathLike) -> None:
    with atomic_write(path) as stream:
        for piece in serialize(sections_of(corpus)):
            stream.write(piece)


def to_bytes(corpus: NumberedCorpus) -> bytes:
    return b"".join(serialize(sections_of(corpus)))


def from_bytes(data: bytes, name: str) -> NumberedCorpus:
    return parse(in_own_memory(np.frombuffer(data, np.uint8).copy()), name)


def load(source: Source) -> NumberedCorpus:
    return parse(lasting_contents(source), source.name)


def parse(data: Contents, name: str) -> NumberedCorpus:
    """Checks the bytes of a file, and returns arrays that view them."""
    version = checked_version(data, name)
    try:
        return checked_corpus(verified_sections(data, version))
    except ValueError as error:
        raise DataError(f"{name} is damaged: {error}; save or convert it again") from None


def sections_of(corpus: NumberedCorpus) -> Sections:
    raw, numbering = corpus.raw, corpus.numbering
    arrays: dict[str, Any] = {
        "items": raw.items,
        "offsets": raw.offsets,
        "weights": raw.weights,
        "baskets": raw.baskets,
        "order_text": np.frombuffer((raw.order_name or "").encode(), np.uint8),
        **numbering._asdict(),
        **column_sections(raw.columns),
    }
    arrays["name_text"], arrays["name_offsets"], arrays["is_integer"] = numbering.table.arrays()
    labels, levels = raw.labels, numbering.levels
    texts = {
        "id": raw.sequence_ids,
        "label": None if labels is None else labels.names,
        "level": levels,
    }
    for prefix, strings in texts.items():
        if strings is not None:
            packed = Texts.of(strings)
            arrays[f"{prefix}_text"], arrays[f"{prefix}_offsets"] = packed.text, packed.offsets
    if raw.times is not None:
        arrays.update(ticks=raw.times.ticks, time_scale=[raw.times.clock, raw.times.decimals])
    if labels is not None:
        arrays.update(label_codes=labels.codes, label_type=[labels.type])
    if levels is not None:
        arrays["member_offsets"] = offsets_of(np.array([len(nodes) for nodes in levels.values()]))
        arrays["member_ids"] = np.concatenate(list(levels.values()))
    return {
        name: np.ascontiguousarray([] if arrays.get(name) is None else arrays[name], dtype)
        for name, dtype in SECTIONS.items()
    }
