"""Thompson's construction, followed by the removal of its epsilon moves."""

from __future__ import annotations

import itertools

from desq._errors import ExpressionError
from desq._expression import error_at, tree
from desq._fst.simplify import ANY_GAP, Choice, Concatenation, Picks, Symbol, Term
from desq._fst.transducer import Edge, Growth, Label, Output, Transducer, Wait, wildcard

MAX_TRANSITIONS = 500_000


def build(expression: tree.Expression, term: Term, within: Wait | None) -> Transducer:
    builder = _Builder(expression)
    entry = builder.add(term, builder.accept)
    restarts = not expression.anchored_start and (within is not None or builder.has_waits)
    if not (expression.anchored_start or restarts):
        entry = builder.add(ANY_GAP, entry)
    same = None if expression.same is None else expression.same.name
    return builder.without_epsilon_moves(entry)._replace(
        restarts=restarts, within=within, same=same
    )


class _Builder:
    def __init__(self, expression: tree.Expression) -> None:
        self._expression = expression
        self._labels: dict[Label, int] = {}
        self._edges: list[list[Edge]] = []
        self._epsilons: list[list[int]] = []
        self.accept = self._state([], [])

    @property
    def has_waits(self) -> bool:
        return any(label.wait for label in self._labels)

    def add(self, term: Term, after: int) -> int:
        """Adds states that read `term` and go on at `after`. Returns the first of them."""
        if isinstance(term, Symbol):
            return self._state([self._edge(label, after) for label in term.labels], [])
        if isinstance(term, Picks):
            return self._add_picks(term, after)
        if isinstance(term, Concatenation):
            for part in reversed(term.parts):
                after = self.add(part, after)
            return after
        if isinstance(term, Choice):
            return self._state([], [self.add(branch, after) for branch in term.branches])

        entry, required = after, term.least
        if term.most is None:
            again = self._state([], [after])
            body = self.add(term.body, again)
            self._epsilons[again].append(body)
            entry, required = (body, required - 1) if required else (again, 0)
        else:
            for _ in range(term.most - term.least):
                entry = self._state([], [self.add(term.body, entry), after])
        for _ in range(required):
            entry = self.add(term.body, entry)
        return entry

    def _add_picks(self, term: Picks, after: int) -> int:
        """Adds a state for each combination of pick counts. The first output reads the event."""
        tops = [pick.least if pick.most is None else pick.most for pick in term.picks]
        states = {}
        for counts in itertools.product(*(range(top + 1) for top in tops)):
            suffices = all(n >= pick.least for n, pick in zip(counts, term.picks, strict=True))
            states[counts] = self._state([], [after] if suffices else [])

        def outputs(counts: tuple[int, ...], tests: frozenset[Label], growth: Growth) -> list[Edge]:
            edges = []
            for at, pick in enumerate(term.picks):
                if counts[at] != pick.most:
                    target = states[
                        (*counts[:at], min(counts[at] + 1, tops[at]), *counts[at + 1 :])
                    ]
                    for label in pick.labels:
                        edges.append(self._edge(label._replace(tests=tests, growth=growth), target))
            return edges

        for counts, state in states.items():
            self._edges[state] = outputs(counts, frozenset(), Growth.JOINED)
        first = outputs((0,) * len(tops), term.tests, term.growth)
        if not any(pick.least for pick in term.picks):
            first.append(self._edge(wildcard(Output.NOTHING)._replace(tests=term.tests), after))
        return self._state(first, [])

    def _edge(self, label: Label, target: int) -> Edge:
        return self._labels.setdefault(label, len(self._labels)), target

    def without_epsilon_moves(self, entry: int) -> Transducer:
        kept, number = [entry], {entry: 0}
        edges: list[list[Edge]] = []
        final: list[bool] = []
        visits = transitions = 0
        for state in kept:  # grows while it is read
            closure = self._closure(state)
            outgoing = dict.fromkeys(edge for member in closure for edge in self._edges[member])
            for _, target in outgoing:
                if target not in number:
                    number[target] = len(kept)
                    kept.append(target)
            edges.append([(label, number[target]) for label, target in outgoing])
            final.append(self.accept in closure)
            visits += len(closure)
            transitions += len(outgoing)
            if transitions > MAX_TRANSITIONS or visits > 3 * MAX_TRANSITIONS:
                raise self._too_large()
        return Transducer(list(self._labels), edges, final, self._expression.anchored_end)

    def _closure(self, state: int) -> dict[int, None]:
        found, pending = {state: None}, [state]
        while pending:
            for target in self._epsilons[pending.pop()]:
                if target not in found:
                    found[target] = None
                    pending.append(target)
        return found

    def _state(self, edges: list[Edge], epsilons: list[int]) -> int:
        if len(self._edges) > MAX_TRANSITIONS:
            raise self._too_large()
        self._edges.append(edges)
        self._epsilons.append(epsilons)
        return len(self._edges) - 1

    def _too_large(self) -> ExpressionError:
        return error_at(
            self._expression.text,
            self._expression.root.span,
            f"the expression is too large: its automaton passes the limit of {MAX_TRANSITIONS:,} "
            "transitions; many optional parts in a row cause this, so write x{0,n} for [x?]{n}",
        )
