"""DESQ-DFS for any automaton, which may hand subtrees to another strategy."""

include "search.pxi"
