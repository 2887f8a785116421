"""Sequences, their item hierarchy, and the dictionary that numbers the items."""

from desq._corpus.corpus import Corpus
from desq._corpus.dictionary import Dictionary
from desq._corpus.hierarchy import Hierarchy, HierarchyLike

__all__ = ["Corpus", "Dictionary", "Hierarchy", "HierarchyLike"]
