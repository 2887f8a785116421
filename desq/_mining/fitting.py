"""Compiles an expression for a search of one corpus."""

from __future__ import annotations

from desq._corpus import Corpus
from desq._expression.tree import Expression
from desq._fst import Automaton
from desq._fst.bounds import Bounds
from desq._fst.gaps import UNBOUNDED
from desq._fst.simplify import MOST_TICKS
from desq._mining import tuning
from desq._mining.tuning import Knob

_LONG_GAP = Knob("long_gap", 16)  # writing out a longer one takes more time than a small search


def automaton_for(expression: Expression, corpus: Corpus) -> Automaton:
    return Automaton._fitted(expression, corpus._dictionary, corpus._times, _bounds_of(corpus))


def rule_automaton_for(
    parts: tuple[Expression, Expression | None, Expression], corpus: Corpus, marks_consequent: bool
) -> Automaton:
    bounds = _bounds_of(corpus)
    return Automaton._of_rule(*parts, corpus._dictionary, corpus._times, bounds, marks_consequent)


def _bounds_of(corpus: Corpus) -> Bounds:
    if not tuning.is_on("dropping bounds"):
        return Bounds(UNBOUNDED, MOST_TICKS + 1, _LONG_GAP.get())
    return Bounds(corpus._longest, corpus._longest_span, _LONG_GAP.get())
