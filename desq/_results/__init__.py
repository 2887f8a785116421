"""The result types. Their methods load `desq._output` when called: the one import upward."""

from desq._results.patterns import Pattern, Patterns, Query

__all__ = ["Pattern", "Patterns", "Query"]
