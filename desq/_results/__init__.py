"""The result types. Their methods load `desq._output` when called: the one import upward."""

from desq._results.contrasts import Contrast, ContrastQuery, Contrasts
from desq._results.patterns import Pattern, Patterns, Query
from desq._results.rules import Rule, RuleQuery, Rules

__all__ = [
    "Contrast",
    "ContrastQuery",
    "Contrasts",
    "Pattern",
    "Patterns",
    "Query",
    "Rule",
    "RuleQuery",
    "Rules",
]
