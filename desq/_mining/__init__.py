"""Checks arguments, picks a kernel and runs the threads."""

from desq._mining.matching import Match, find
from desq._mining.mine import compile, generate, mine

__all__ = ["Match", "compile", "find", "generate", "mine"]
