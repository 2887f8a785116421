"""The result types. Their methods import `desq._output` lazily, the only upward import."""

from desq._results.contrasts import Contrast, ContrastQuery, Contrasts
from desq._results.funnel import Funnel, Step
from desq._results.patterns import Pattern, Patterns, Query
from desq._results.rules import Rule, RuleQuery, Rules
from desq._results.summary import KeyPattern, Summary, SummaryQuery

__all__ = [
    "Contrast",
    "ContrastQuery",
    "Contrasts",
    "Funnel",
    "KeyPattern",
    "Pattern",
    "Patterns",
    "Query",
    "Rule",
    "RuleQuery",
    "Rules",
    "Step",
    "Summary",
    "SummaryQuery",
]
