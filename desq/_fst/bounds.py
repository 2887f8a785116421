"""Fits a term's bounds to one corpus, so that equivalent expressions get the same search."""

from __future__ import annotations

from typing import NamedTuple

from desq._expression.event_tests import MOST_TICKS
from desq._fst.simplify import (
    ANY_GAP,
    SKIP,
    Choice,
    Concatenation,
    Loop,
    Symbol,
    Term,
    concatenation,
)
from desq._fst.transducer import Output, Wait, wildcard


class Bounds(NamedTuple):
    """Upper bounds on the length and the duration of the corpus's sequences."""

    events: int
    ticks: int  # from a sequence's first event to its last
    long_gap: int  # a gap of more events than this is not unrolled

    def fit_within(self, within: Wait | None) -> Wait | None:
        return within if within and within.most < self.ticks else None

    def fit(self, term: Term, has_before: bool = False, has_after: bool = False) -> Term:
        """Drops each bound that cannot be reached, and makes each long gap a wait in events.

        A wait needs an event on both sides. `has_before` and `has_after` say whether every match
        has an event before and after `term`.
        """
        if isinstance(term, Concatenation):
            reading = [at for at, part in enumerate(term.parts) if _always_reads(part)]
            first, last = (reading[0], reading[-1]) if reading else (len(term.parts), -1)
            return concatenation(
                [
                    self.fit(part, has_before or first < at, has_after or at < last)
                    for at, part in enumerate(term.parts)
                ]
            )
        if isinstance(term, Choice):
            branches = tuple(self.fit(branch, has_before, has_after) for branch in term.branches)
            return Choice(branches, sum(branch.size for branch in branches))
        if isinstance(term, Loop) and term.body == SKIP:
            return self._fit_gap(term, has_before, has_after)
        if isinstance(term, Loop):
            body = self.fit(term.body, has_before, has_after)
            return Loop(body, term.least, term.most, body.size * max(term.least, term.most or 1))
        wait = term.labels[0].wait if isinstance(term, Symbol) else None
        is_loose = wait and not (wait.least or wait.has_without) and wait.most >= self.ticks
        return ANY_GAP if is_loose and has_before and has_after else term

    def _fit_gap(self, gap: Loop, has_before: bool, has_after: bool) -> Term:
        least, most = gap.least, gap.most
        if most is not None and most + has_before + has_after >= self.events:
            most = None
        if has_before and has_after and max(least, most or 0) > self.long_gap:
            wait = Wait(least + 1, MOST_TICKS if most is None else most + 1, "", counts_events=True)
            return Symbol((wildcard(Output.NOTHING)._replace(wait=wait),))
        return Loop(SKIP, least, most, max(least, most or 1))


def _always_reads(term: Term) -> bool:
    """Whether every match of `term` consumes an event."""
    if isinstance(term, Symbol):
        return not term.labels[0].wait
    if isinstance(term, Concatenation):
        return any(map(_always_reads, term.parts))
    if isinstance(term, Choice):
        return all(map(_always_reads, term.branches))
    if isinstance(term, Loop):
        return term.least > 0 and _always_reads(term.body)
    return True
