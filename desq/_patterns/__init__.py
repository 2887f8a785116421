"""The result of mining."""

from desq._patterns.lines import escape, write_tsv
from desq._patterns.result import Pattern, Patterns, Query
from desq._patterns.saving import check_destination

__all__ = ["Pattern", "Patterns", "Query", "check_destination", "escape", "write_tsv"]
