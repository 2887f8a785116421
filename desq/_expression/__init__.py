"""The expression language: from text to a syntax tree, and from its names to item ids."""

from desq._expression.carets import error_at
from desq._expression.classic import classic_expression, ngrams, subsequences
from desq._expression.durations import check_times
from desq._expression.lexer import quote
from desq._expression.names import did_you_mean, resolve
from desq._expression.parser import parse, parse_rule
from desq._expression.passing import (
    Events,
    check_columns,
    check_comparisons,
    form_of,
    passing_events,
)
from desq._expression.prosite import prosite

__all__ = [
    "Events",
    "check_columns",
    "check_comparisons",
    "check_times",
    "classic_expression",
    "did_you_mean",
    "error_at",
    "form_of",
    "ngrams",
    "parse",
    "parse_rule",
    "passing_events",
    "prosite",
    "quote",
    "resolve",
    "subsequences",
]
