"""Sequences, their item hierarchy, and the dictionary that numbers the items."""

from desq._corpus.column import Column
from desq._corpus.corpus import Corpus, view_of
from desq._corpus.dictionary import Dictionary
from desq._corpus.hierarchy import Hierarchy, HierarchyLike
from desq._corpus.iso_time import IsoTime
from desq._corpus.nucleotides import iupac
from desq._corpus.reading import read, read_hierarchy
from desq._corpus.view import CorpusView
from desq._formats.raw.columns import MISSING_CODE
from desq._formats.raw.labels import Labels
from desq._formats.raw.times import Times

__all__ = [
    "MISSING_CODE",
    "Column",
    "Corpus",
    "CorpusView",
    "Dictionary",
    "Hierarchy",
    "HierarchyLike",
    "IsoTime",
    "Labels",
    "Times",
    "iupac",
    "read",
    "read_hierarchy",
    "view_of",
]
