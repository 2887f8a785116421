"""Sequences, their item hierarchy, and the dictionary that numbers the items."""

from desq._corpus.corpus import Corpus, view_of
from desq._corpus.dictionary import Dictionary
from desq._corpus.hierarchy import Hierarchy, HierarchyLike
from desq._corpus.nucleotides import iupac
from desq._corpus.reading import read, read_hierarchy
from desq._corpus.view import CorpusView
from desq._formats.raw.labels import Labels
from desq._formats.raw.times import Times

__all__ = [
    "Corpus",
    "CorpusView",
    "Dictionary",
    "Hierarchy",
    "HierarchyLike",
    "Labels",
    "Times",
    "iupac",
    "read",
    "read_hierarchy",
    "view_of",
]
