"""Frequent sequence mining with pattern expressions and item hierarchies."""

from desq._errors import (
    ArgumentError,
    DataError,
    DesqError,
    DesqWarning,
    ExpressionError,
    MemoryLimitError,
)
from desq._expression import quote
from desq._patterns import Pattern, Patterns

__all__ = [
    "ArgumentError",
    "DataError",
    "DesqError",
    "DesqWarning",
    "ExpressionError",
    "MemoryLimitError",
    "Pattern",
    "Patterns",
    "quote",
]
