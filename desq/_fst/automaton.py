"""A compiled expression."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from desq._corpus import Dictionary
from desq._expression import check_times, tree
from desq._expression.event_tests import MOST_TICKS
from desq._fst.bounds import Bounds
from desq._fst.build import build
from desq._fst.compiled import Compiled, compile_term
from desq._fst.dot import to_dot
from desq._fst.drawing import to_html
from desq._fst.gaps import Freedom
from desq._fst.landmarks import Landmarks, find_landmarks
from desq._fst.least_length import without_least_length
from desq._fst.rule import with_both_sides
from desq._fst.simplify import Simplifier, concatenation
from desq._fst.table import Table
from desq._fst.transducer import Growth, Wait

if TYPE_CHECKING:
    from desq._corpus.times import Times

_NOT_STORED = ("_compiled", "_source")


class Automaton:
    """The compressed finite state transducer of an expression. `desq.compile` makes one."""

    __module__ = "desq"

    def __init__(
        self,
        expression: tree.Expression,
        dictionary: Dictionary,
        on_unknown_name: Callable[[str], None] | None = None,
        *,
        times: Times | None = None,
    ) -> None:
        simplifier = _simplifier(expression, dictionary, times)
        term = simplifier._replace(on_unknown_name=on_unknown_name).term()
        self._source = expression, term, simplifier.within()
        self._adopt(compile_term(*self._source), dictionary)

    @classmethod
    def _fitted(
        cls,
        expression: tree.Expression,
        dictionary: Dictionary,
        times: Times | None,
        bounds: Bounds,
    ) -> Automaton:
        """Builds an automaton equivalent to the expression on all sequences within `bounds`."""
        simplifier, automaton = _simplifier(expression, dictionary, times), cls.__new__(cls)
        term, within = bounds.fit(simplifier.term()), bounds.fit_within(simplifier.within())
        automaton._source = expression, term, within
        automaton._adopt(compile_term(*automaton._source), dictionary)
        return automaton

    @classmethod
    def _of_rule(
        cls,
        antecedent: tree.Expression,
        gap: tree.Expression | None,
        consequent: tree.Expression,
        dictionary: Dictionary,
        times: Times | None,
        bounds: Bounds | None = None,
        marks_consequent: bool = True,
    ) -> Automaton:
        """Builds the automaton of a rule.

        Without `marks_consequent`, it simply concatenates the three parts, and a side may be empty.
        """
        growth = Growth.CONSEQUENT if marks_consequent else Growth.ELEMENT
        sides = [_simplifier(part, dictionary, times) for part in (antecedent, gap) if part]
        sides.append(_simplifier(consequent, dictionary, times)._replace(growth=growth))
        term = concatenation([side.term() for side in sides])
        whole = antecedent._replace(anchored_end=consequent.anchored_end)
        automaton = cls.__new__(cls)
        automaton._source = whole, bounds.fit(term) if bounds else term, None
        chained = build(*automaton._source)
        transducer = with_both_sides(chained) if marks_consequent else chained
        automaton._adopt(Compiled(transducer, whole.anchored_start), dictionary)
        return automaton

    def _without_least_length(self) -> tuple[Automaton, int] | None:
        """Returns an automaton that allows shorter patterns too, and this one's minimum length."""
        expression, term, within = self._source
        if (found := without_least_length(term)) is None:
            return None
        automaton = Automaton.__new__(Automaton)
        automaton._adopt(compile_term(expression, found[0], within), self._dictionary)
        return automaton, found[1]

    def _with_limits(self) -> Automaton:
        """The same, but with `;same` each run gets a limit if the dense search needs that.

        It is built as if with a `;within` that no sequence exceeds.
        """
        expression, term, _ = self._source
        if expression.same is None or self._transducer.is_timed:
            return self
        if all(arc.freedom != Freedom.ANY_SUBSEQUENCE for arc in self._table(True).arcs):
            return self
        automaton = Automaton.__new__(Automaton)
        automaton._source = expression, term, Wait(0, MOST_TICKS, "", counts_events=True)
        automaton._adopt(compile_term(*automaton._source), self._dictionary)
        return automaton

    def _landmarks(self, table: Table) -> Landmarks | None:
        return find_landmarks(*self._source[:2], table.marking)

    def _adopt(self, compiled: Compiled, dictionary: Dictionary) -> None:
        self._compiled, self._dictionary = compiled, dictionary
        self._unreduced, self._transducer = compiled.unreduced, compiled.reduced

    @property
    def states(self) -> int:
        """The number of states after reduction."""
        return len(self._transducer.edges)

    @property
    def transitions(self) -> int:
        """The number of transitions after reduction. A union of single items is one."""
        return self._transducer.transitions

    @property
    def unreduced_states(self) -> int:
        """The number of states before reduction."""
        return len(self._unreduced.edges)

    @property
    def unreduced_transitions(self) -> int:
        """The number of transitions before reduction."""
        return self._unreduced.transitions

    def to_dot(self) -> str:
        """The reduced automaton in Graphviz's DOT language. Captured labels are in brackets."""
        return to_dot(self._transducer, self._dictionary)

    def _repr_html_(self) -> str:
        return to_html(self._transducer, self._dictionary)

    def _table(self, reads_baskets: bool = False) -> Table:
        return self._compiled.table(reads_baskets)

    def __getstate__(self) -> dict[str, object]:
        # An unpickled automaton is only inspected, never run, so its tables are not stored.
        return {name: value for name, value in vars(self).items() if name not in _NOT_STORED}

    def __repr__(self) -> str:
        return (
            f"<Automaton: {self.states} states and {self.transitions} transitions, "
            f"reduced from {self.unreduced_states} and {self.unreduced_transitions}>"
        )


def _simplifier(
    expression: tree.Expression, dictionary: Dictionary, times: Times | None
) -> Simplifier:
    if not expression.is_timed:
        return Simplifier(expression, dictionary)
    check_times(expression, None if times is None else times.are_dates)
    assert times is not None
    return Simplifier(expression, dictionary, times.per_unit)
