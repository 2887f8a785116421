"""How annotated words and entities are named, whichever format they come in."""

import itertools
import unicodedata
from collections.abc import Iterable

from desq._formats.raw.edges import Edges

ENTITY = "ENTITY"

Lineage = tuple[str, ...]  # an item, then its parent, then that one's parent


def word_lineage(word: str, lemma: str, tag: str) -> Lineage:
    """`lives@live@VERB`, `live@VERB`, `VERB`. Without a lemma, the word stands in."""
    word = _clean(word.lower())
    lemma = _clean(lemma.lower()) or word
    return f"{word}@{lemma}@{tag}", f"{lemma}@{tag}", tag


def entity_lineage(text: str, label: str) -> Lineage:
    """`New York@GPE`, `GPE`, `ENTITY`."""
    name = f"{_clean(text)}@{label}"
    return (name, ENTITY) if label == ENTITY else (name, label, ENTITY)


def edges_of(lineages: Iterable[Lineage]) -> Edges:
    return Edges.from_pairs(itertools.chain.from_iterable(map(itertools.pairwise, lineages)))


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))
