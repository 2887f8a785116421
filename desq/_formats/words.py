"""How annotated words and entities are named, whichever format they come in."""

import dataclasses
import itertools
import unicodedata
from collections.abc import Collection

import numpy as np

from desq._formats.raw.edges import Edges

ENTITY = "ENTITY"
LEVELS = ("word", "lemma", "tag")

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


def edges_of(lineages: Collection[Lineage]) -> Edges:
    """Entities are at no level."""
    edges = Edges.from_pairs(itertools.chain.from_iterable(map(itertools.pairwise, lineages)))
    # Each lineage made one edge fewer than it has names, and a word's made two.
    counts = np.array([len(lineage) - 1 for lineage in lineages], np.int64)
    is_word = np.array([lineage[-1] != ENTITY for lineage in lineages], np.bool_)
    first = (np.cumsum(counts) - counts)[is_word]
    nodes = (edges.children[first], edges.parents[first], edges.parents[first + 1])
    return dataclasses.replace(edges, levels=dict(zip(LEVELS, map(np.unique, nodes), strict=True)))


def _clean(text: str) -> str:
    return unicodedata.normalize("NFC", " ".join(text.split()))
