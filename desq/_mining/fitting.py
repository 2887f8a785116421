"""Compiles an expression for a search of one corpus."""

from __future__ import annotations

from desq._corpus import Corpus, CorpusView, view_of
from desq._expression import check_columns
from desq._expression.event_tests import MOST_TICKS
from desq._expression.tree import Expression
from desq._fst import Automaton
from desq._fst.bounds import Bounds
from desq._fst.gaps import UNBOUNDED
from desq._mining import tuning
from desq._mining.tuning import Knob

_LONG_GAP = Knob("long_gap", 16)  # unrolling a longer gap takes more time than a small search


def automaton_for(expression: Expression, corpus: Corpus) -> Automaton:
    view = view_of(corpus)
    check_columns(expression, view)
    bounds = _bounds_of(view, expression.is_timed)
    return Automaton._fitted(expression, view.dictionary, view.times, bounds)


def rule_automaton_for(
    parts: tuple[Expression, Expression | None, Expression], corpus: Corpus, marks_consequent: bool
) -> Automaton:
    view = view_of(corpus)
    for part in filter(None, parts):
        check_columns(part, view)
    bounds = _bounds_of(view, any(part and part.is_timed for part in parts))
    return Automaton._of_rule(*parts, view.dictionary, view.times, bounds, marks_consequent)


def _bounds_of(view: CorpusView, is_timed: bool) -> Bounds:
    if not tuning.is_on("dropping bounds"):
        return Bounds(UNBOUNDED, MOST_TICKS + 1, _LONG_GAP.get())
    return Bounds(view.longest, view.longest_span if is_timed else 0, _LONG_GAP.get())
