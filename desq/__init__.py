"""Frequent sequence mining with pattern expressions and item hierarchies."""

import importlib as _importlib
import typing as _typing

from desq import _old_pickles
from desq._corpus import Corpus, Hierarchy, iupac, read, read_hierarchy
from desq._errors import (
    ArgumentError,
    DataError,
    DesqError,
    DesqWarning,
    ExpressionError,
    MemoryLimitError,
)
from desq._expression import ngrams, prosite, quote, subsequences
from desq._fst import Automaton
from desq._mining import (
    Hit,
    Match,
    compile,
    contrast,
    find,
    funnel,
    generate,
    mine,
    rules,
    search,
    summarize,
)
from desq._results import (
    Contrast,
    Contrasts,
    Funnel,
    KeyPattern,
    Pattern,
    Patterns,
    Rule,
    Rules,
    Step,
    Summary,
)
from desq._version import __version__

__all__ = [
    "ArgumentError",
    "Automaton",
    "Contrast",
    "Contrasts",
    "Corpus",
    "DataError",
    "DesqError",
    "DesqWarning",
    "ExpressionError",
    "Funnel",
    "Hierarchy",
    "Hit",
    "KeyPattern",
    "Match",
    "MemoryLimitError",
    "Pattern",
    "Patterns",
    "Rule",
    "Rules",
    "Step",
    "Summary",
    "__version__",
    "compile",
    "contrast",
    "find",
    "funnel",
    "generate",
    "iupac",
    "mine",
    "ngrams",
    "prosite",
    "quote",
    "read",
    "read_hierarchy",
    "rules",
    "search",
    "subsequences",
    "summarize",
]

_old_pickles.register()

if not _typing.TYPE_CHECKING:  # type checkers would take any name for an attribute

    def __getattr__(name):
        if name in ("sklearn", "spark"):  # slow to import, and they need extras
            return _importlib.import_module(f"desq.{name}")
        raise AttributeError(f"module 'desq' has no attribute {name!r}")
