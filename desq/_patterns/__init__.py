"""The result of mining."""

from desq._patterns.result import Pattern, Patterns, Query

__all__ = ["Pattern", "Patterns", "Query"]
