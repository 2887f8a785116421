"""The transducers and tables of an expression. Small ones are cached for repeated queries."""

from __future__ import annotations

from functools import lru_cache

from desq._expression import tree
from desq._fst.atoms import marking_of
from desq._fst.build import build
from desq._fst.reduce import reduce
from desq._fst.simplify import Term
from desq._fst.table import Table, flatten
from desq._fst.transducer import Transducer, Wait

_MOST_KEPT = 64
_LARGEST_KEPT = 64  # the most steps of a cached term; its text may have 16 times as many characters


class Compiled:
    def __init__(self, unreduced: Transducer, anchored_start: bool) -> None:
        self.unreduced, self.reduced = unreduced, reduce(unreduced)
        self.anchored_start = anchored_start
        self._tables: dict[bool, Table] = {}

    def table(self, reads_baskets: bool) -> Table:
        if reads_baskets not in self._tables:
            searching = None if self.anchored_start else self.unreduced
            marking = marking_of(self.unreduced.labels)
            self._tables[reads_baskets] = flatten(self.reduced, searching, marking, reads_baskets)
        return self._tables[reads_baskets]


def compile_term(expression: tree.Expression, term: Term, within: Wait | None) -> Compiled:
    is_kept = term.size <= _LARGEST_KEPT and len(expression.text) <= 16 * _LARGEST_KEPT
    return (_compile if is_kept else _compile.__wrapped__)(expression, term, within)


@lru_cache(_MOST_KEPT)
def _compile(expression: tree.Expression, term: Term, within: Wait | None) -> Compiled:
    """Terms of different kinds can be equal as tuples, so the cache key needs `expression` too."""
    return Compiled(build(expression, term, within), expression.anchored_start)
