"""Frequent sequence mining with pattern expressions and item hierarchies."""

from desq._errors import (
    ArgumentError,
    DataError,
    DesqError,
    DesqWarning,
    ExpressionError,
    MemoryLimitError,
)

__all__ = [
    "ArgumentError",
    "DataError",
    "DesqError",
    "DesqWarning",
    "ExpressionError",
    "MemoryLimitError",
]
