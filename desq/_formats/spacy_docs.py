"""spaCy's Docs and Spans, read through their attributes, so that spaCy is never imported."""

import reprlib
from collections.abc import Iterable, Iterator
from typing import Any

from desq._errors import DataError
from desq._formats.raw.corpus import RawCorpus
from desq._formats.words import Lineage, edges_of, entity_lineage, word_lineage
from desq._kernels.corpus import BadItem, Encoder
from desq._progress import Progress

_UNTAGGED = "_"


def is_doc(value: object) -> bool:
    return hasattr(type(value), "ents") and hasattr(value, "vocab")


def read_docs(docs: Iterable[Any], progress: bool | None) -> RawCorpus:
    encoder = Encoder()
    lineages: dict[Lineage, None] = {}
    with Progress(progress, "reading Docs", unit=" Docs") as bar:
        for index, doc in enumerate(docs):
            if not is_doc(doc):
                raise DataError(f"input {index} is {reprlib.repr(doc)}, not a spaCy Doc")
            for sentence in _sentences(doc):
                lineages.update(dict.fromkeys(sentence))
                try:
                    encoder.add_sequence([lineage[0] for lineage in sentence])
                except BadItem as error:
                    raise DataError(f"Doc {index} holds invalid text: {error.args[1]!r}") from None
            bar.update(index + 1, None)
    raw = RawCorpus.of(encoder)
    raw.edges = edges_of(lineages)
    return raw


def _sentences(doc: Any) -> Iterator[list[Lineage]]:
    """An entity is one item, so a sentence boundary within it does not count."""
    entity_at = {entity.start: entity for entity in doc.ents}
    sentence: list[Lineage] = []
    entity_end = 0
    for token in doc:
        if token.i < entity_end:
            continue
        if token.is_sent_start and sentence:
            yield sentence
            sentence = []
        if (entity := entity_at.get(token.i)) is not None:
            entity_end = entity.end
            sentence.append(entity_lineage(entity.text, entity.label_))
        elif token.text.strip():
            sentence.append(word_lineage(token.text, token.lemma_, token.pos_ or _UNTAGGED))
    if sentence:
        yield sentence
