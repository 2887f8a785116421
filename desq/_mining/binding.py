"""An automaton bound to a corpus: all that a search reads, and the way back to the corpus."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from desq._arrays import Offsets
from desq._corpus import Corpus, CorpusView, Dictionary, view_of
from desq._expression import Events
from desq._expression.passing import Flags
from desq._fst import Automaton, Table
from desq._kernels.automaton.fst import Fst
from desq._kernels.base.control import Control
from desq._mining.encoded import Encoded
from desq._mining.marks import marked_letters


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
        return cls.of_view(automaton._table(view.has_baskets), view)

    @classmethod
    def of_view(cls, table: Table, view: CorpusView) -> Binding:
        sequences, events = Encoded.of(view, table.timing is not None), Events.of(view)
        if table.same is not None:
            events, offsets = events.in_parts(table.same, table.needs_times)
            times = None if sequences.times is None else events.times
            sequences = sequences._replace(
                items=events.letters, offsets=offsets, times=times, parts=events.offsets
            )
        plain = cls(table, view.dictionary, sequences, events.origins)
        return plain.marked(condition_flags(table, events))

    def marked(self, flags: Iterable[Flags]) -> Binding:
        """Puts the table's conditions into the letters, given their `condition_flags`."""
        if not self.table.marking:
            return self
        plain, items = self.sequences, len(self.dictionary)
        letters, baskets = marked_letters(
            plain.items, plain.baskets, items, self.table.marking, flags
        )
        return self._replace(sequences=plain._replace(items=letters, baskets=baskets))

    def unweighted(self) -> Binding:
        return self._replace(sequences=self.sequences._replace(weights=None))

    def by_part(self) -> Binding:
        """Makes each part of `;same` a sequence of its own. `events_at` still leads back."""
        return self._replace(sequences=self.sequences.by_part())

    def fst(self, frequent: int, control: Control) -> Fst:
        """The items below the id `frequent` may be output."""
        table = self.table if self.sequences.parts is None else self.table.across_parts()
        return Fst(table, self.dictionary, frequent, control, self.sequences.baskets)

    def events_at(self, positions: Offsets) -> Offsets:
        """Turns indices into `sequences.items` into indices among all of the corpus's events."""
        return positions if self.origins is None else self.origins[positions]


def condition_flags(table: Table, events: Events) -> Iterator[Flags]:
    """For each bit of the table's marking, the events at which it is set."""
    return (events.meeting(names, conditions) for conditions, names in table.marking)
