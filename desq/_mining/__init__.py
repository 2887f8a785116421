"""Checks arguments, picks the kernels and runs the threads. Output formats live elsewhere."""

from desq._mining.contrast import contrast
from desq._mining.funnel import funnel
from desq._mining.locating import Hit, Match, find, search
from desq._mining.mine import compile, generate, mine
from desq._mining.rules import rules
from desq._mining.summary import summarize

__all__ = [
    "Hit",
    "Match",
    "compile",
    "contrast",
    "find",
    "funnel",
    "generate",
    "mine",
    "rules",
    "search",
    "summarize",
]
