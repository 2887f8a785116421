"""All that follows from a term alone. Small ones are kept, as loops ask one question many times."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import lru_cache

from desq._expression import tree
from desq._fst.build import build
from desq._fst.openings import ANYWHERE, find_openings
from desq._fst.reduce import reduce
from desq._fst.simplify import Term
from desq._fst.table import Table, flatten
from desq._fst.transducer import Transducer, Wait

_MOST_KEPT = 64
_LARGEST_KEPT = 64  # in steps, and 16 times that in characters


class Compiled:
    def __init__(self, unreduced: Transducer, anchored_start: bool) -> None:
        self.unreduced, self.reduced = unreduced, reduce(unreduced)
        self.anchored_start = anchored_start
        self._tables: dict[bool, Table] = {}

    def table(self, reads_baskets: bool) -> Table:
        if reads_baskets not in self._tables:
            is_sought = not (self.anchored_start or self.unreduced.is_timed)
            openings = find_openings(self.unreduced) if is_sought else ANYWHERE
            self._tables[reads_baskets] = flatten(self.reduced, openings, reads_baskets)
        return self._tables[reads_baskets]


@dataclass(frozen=True)
class _Source:
    """Terms hold lists, and as tuples a chain would equal a choice, so their text is compared."""

    expression: tree.Expression = field(compare=False)
    term: Term = field(compare=False)
    within: Wait | None = field(compare=False)
    key: str


def compile_term(expression: tree.Expression, term: Term, within: Wait | None) -> Compiled:
    if term.size > _LARGEST_KEPT or len(expression.text) > 16 * _LARGEST_KEPT:
        return _compile.__wrapped__(_Source(expression, term, within, ""))
    key = repr((term, within, expression.anchored_start, expression.anchored_end))
    return _compile(_Source(expression, term, within, key))


@lru_cache(_MOST_KEPT)
def _compile(source: _Source) -> Compiled:
    built = build(source.expression, source.term, source.within)
    return Compiled(built, source.expression.anchored_start)
