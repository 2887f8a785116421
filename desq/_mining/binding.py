"""An automaton bound to a corpus: all that a search reads, and the way back to the corpus."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from desq._arrays import Offsets
from desq._corpus import Corpus, CorpusView, Dictionary, view_of
from desq._expression import Events
from desq._expression.passing import Flags
from desq._fst import Automaton, Table
from desq._fst.landmarks import Landmarks
from desq._kernels.automaton import Fst
from desq._kernels.base import Control
from desq._mining import explain
from desq._mining.encoded import Encoded
from desq._mining.marks import marked_letters
from desq._mining.tuning import Knob

_EXCERPT_SHARE = Knob("excerpt_share", 0.3)  # an excerpt is made if it keeps no more of a sample
_SAMPLE_SIZE = 1 << 10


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
    def for_counting(cls, automaton: Automaton, corpus: Corpus) -> Binding:
        """Like `of`, but only supports are sure to be the same: events may be left out."""
        view = view_of(corpus)
        table = automaton._table(view.has_baskets)
        # The searches skip events faster than this would, so it only saves work on conditions.
        has_work = table.marking or table.same is not None
        return cls.of_view(table, view, automaton._landmarks(table) if has_work else None)

    @classmethod
    def of_view(cls, table: Table, view: CorpusView, landmarks: Landmarks | None = None) -> Binding:
        sequences, events = Encoded.of(view, table.timing is not None), Events.of(view)
        if not table.needs_times:
            events = events._replace(times=None)
        if landmarks:
            events = _excerpt(events, landmarks)
        offsets, parts = events.offsets, None
        if table.same is not None:
            events, offsets = events.in_parts(table.same)
            parts = events.offsets
        times = None if sequences.times is None else events.times
        sequences = sequences._replace(
            items=events.letters, offsets=offsets, times=times, parts=parts
        )
        plain = cls(table, view.dictionary, sequences, events.origins)
        return plain.marked(condition_flags(table, events))

    @property
    def own_bytes(self) -> int:
        """The memory of the arrays that were made for it, and are not the corpus's."""
        sequences = self.sequences
        if self.origins is None:
            return sequences.items.nbytes if self.table.marking else 0
        arrays = self.origins, sequences.items, sequences.offsets, sequences.times, sequences.parts
        return sum(array.nbytes for array in arrays if array is not None)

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


def _excerpt(events: Events, landmarks: Landmarks) -> Events:
    by_letter = events.letters_holding(landmarks.names)
    sample = by_letter[events.letters[:: 1 + len(events.letters) // _SAMPLE_SIZE]]
    kept = min(int(sample.sum()) * (2 * landmarks.radius + 1), len(sample))
    if kept > _EXCERPT_SHARE.get() * len(sample):
        return events
    excerpt = events.near(by_letter, landmarks.radius)
    explain.note(
        f"the conditions are worked out on {len(excerpt.letters):,} events that can matter"
    )
    return excerpt
