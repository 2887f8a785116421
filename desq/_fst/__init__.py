"""Syntax tree -> compressed transducer -> reduced transducer -> flat table."""

from desq._fst.automaton import Automaton
from desq._fst.table import Table

__all__ = ["Automaton", "Table"]
