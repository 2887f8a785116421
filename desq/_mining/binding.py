"""An automaton bound to a corpus: all that a search reads, and the way back to the corpus."""

from __future__ import annotations

from typing import NamedTuple

from desq._arrays import Offsets
from desq._corpus import Corpus, Dictionary, view_of
from desq._fst import Automaton, Table
from desq._kernels.automaton.fst import Fst
from desq._kernels.base.control import Control
from desq._mining.encoded import Encoded


class Binding(NamedTuple):
    """Sequence i of `sequences` is sequence i of the corpus, but its letters and positions may
    differ from the corpus's items and events. Only an `Fst` from `fst` can read them.
    """

    table: Table
    dictionary: Dictionary
    sequences: Encoded
    origins: Offsets | None = None  # the corpus's event at each position; None if they are equal

    @classmethod
    def of(cls, automaton: Automaton, corpus: Corpus) -> Binding:
        view = view_of(corpus)
        table = automaton._table(view.has_baskets)
        return cls(table, view.dictionary, Encoded.of(corpus, table.timing is not None))

    def unweighted(self) -> Binding:
        return self._replace(sequences=self.sequences._replace(weights=None))

    def fst(self, frequent: int, control: Control) -> Fst:
        """The items below the id `frequent` may be output."""
        return Fst(self.table, self.dictionary, frequent, control, self.sequences.baskets)

    def events_at(self, positions: Offsets) -> Offsets:
        """Turns indices into `sequences.items` into indices among all of the corpus's events."""
        return positions if self.origins is None else self.origins[positions]
