"""A compiled expression."""

from __future__ import annotations

from collections.abc import Callable

from desq._corpus import Dictionary
from desq._expression import tree
from desq._fst.build import build
from desq._fst.dot import to_dot
from desq._fst.drawing import to_html
from desq._fst.openings import ANYWHERE, find_openings
from desq._fst.reduce import reduce
from desq._fst.simplify import simplify
from desq._fst.table import Table, flatten


class Automaton:
    """The compressed finite state transducer of an expression. `desq.compile` makes one."""

    __module__ = "desq"

    def __init__(
        self,
        expression: tree.Expression,
        dictionary: Dictionary,
        on_unknown_name: Callable[[str], None] | None = None,
    ) -> None:
        self._dictionary = dictionary
        self._anchored_start = expression.anchored_start
        self._unreduced = build(expression, simplify(expression, dictionary, on_unknown_name))
        self._transducer = reduce(self._unreduced)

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

    def _table(self) -> Table:
        openings = ANYWHERE if self._anchored_start else find_openings(self._unreduced)
        return flatten(self._transducer, openings)

    def __repr__(self) -> str:
        return (
            f"<Automaton: {self.states} states and {self.transitions} transitions, "
            f"reduced from {self.unreduced_states} and {self.unreduced_transitions}>"
        )
