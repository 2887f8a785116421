"""Cuts sequences down to what each part of a search needs, and unpacks what a part has received.

A *parcel* is a block of bytes with sequences that are sent to a part. A *stretch* is the events of
a sequence that share a value under `;same`, which one machine calls a part.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Bytes, Counts
from desq._corpus import Dictionary
from desq._corpus.letters import as_letters
from desq._corpus.times import Times
from desq._fst import Table
from desq._kernels.base import Control
from desq._kernels.partition import Router, WindowFinder, totals_of, unpack_parcels
from desq._kernels.results import Shares
from desq._mining.binding import Binding
from desq._mining.encoded import Encoded
from desq.spark._extent import Extent

if TYPE_CHECKING:
    from desq.spark._plan import Plan

SPLIT = -1  # This stands for the owner of a prefix that has none, as in the kernel `shares`.

_PARCEL_BYTES = 1 << 24  # The parcels of all parts are sent once they take this much together.


class Form(NamedTuple):
    """What the sequences have besides their items."""

    has_weights: bool
    has_baskets: bool
    times: Times | None  # It holds no times, and gives only their scale.


class Routing(NamedTuple):
    table: Table  # of the tied automaton, with the conditions of all of the search's tables
    extent: Extent
    dictionary: Dictionary  # Its last item is the blank.
    frequent: int
    may_matter: NDArray[np.bool_]  # by item: whether a basket must keep it
    form: Form  # of the parcels
    has_stretches: bool

    def route(self, chunk: Encoded, plan: Plan, memory: int) -> Iterator[tuple[int, Bytes]]:
        """Yields parts, each with a parcel of the sequences as they are trimmed for it."""
        return self._parcels(self._router(chunk, plan, memory), chunk, plan)

    def sample(self, chunk: Encoded, share: float, plan: Plan, memory: int) -> Iterator[Bytes]:
        """Yields parcels with a share of the sequences. The plan must be `one_part`."""
        is_drawn = np.random.default_rng(chunk.size).random(len(chunk.offsets) - 1) < share
        router = self._router(chunk, plan, memory, is_drawn)
        return (parcel for _, parcel in self._parcels(router, chunk, plan))

    def loads(self, chunk: Encoded, plan: Plan, memory: int) -> Counts:
        """Returns a column for each child of a split prefix: its parent, its item and its load."""
        return self._router(chunk, plan, memory).loads()

    def unpack(self, received: list[Bytes], memory: int) -> tuple[Encoded, int]:
        """Returns the sequences and the memory that remains. It empties the list, to free it."""
        has_weights, has_times = self.form.has_weights, self.form.times is not None
        has_marks = bool(self.table.marking)
        has_baskets = self.form.has_baskets or has_marks  # A marked event travels as a basket.
        for sequences, events, items in map(totals_of, received):
            memory -= 8 * (1 + has_weights + 2 * self.has_stretches) * sequences
            memory -= 4 * (1 + has_baskets) * items
            memory -= (12 * has_baskets + 8 * has_times + 12 * has_marks) * events
        if memory <= sum(map(len, received)):
            raise MemoryError
        names, layout = len(self.dictionary), (has_weights, has_baskets, has_times, has_marks)
        ids, offsets, weights, baskets, ticks, marks, continues = unpack_parcels(
            received, names - 1, *layout, self.has_stretches
        )
        result = Encoded(ids, offsets, weights, None, ticks)
        if self.form.has_baskets and baskets is not None:
            if (letters := as_letters(ids, baskets, names)) is None:
                raise MemoryError
            result = result._replace(items=letters[0], baskets=letters[1])
        if marks is not None:
            flags = (marks >> bit & 1 == 1 for bit in range(len(self.table.marking)))
            result = Binding(self.table, self.dictionary, result).marked(flags).sequences
        if continues is not None:
            firsts = np.flatnonzero(continues == 0)
            result = result._replace(
                offsets=np.append(offsets[firsts], offsets[-1]),
                weights=None if weights is None else weights[firsts],
                parts=offsets,
            )
        return result, memory

    def _parcels(self, router: Router, chunk: Encoded, plan: Plan) -> Iterator[tuple[int, Bytes]]:
        start = 0
        while start < len(chunk.part_offsets) - 1:
            start, text, offsets = router.route(start, plan.parts, _PARCEL_BYTES, plan.trims)
            for part in np.flatnonzero(np.diff(offsets)).tolist():
                parcel = text[offsets[part] : offsets[part + 1]]
                receivers = [part] if plan.trims else range(plan.parts)
                yield from ((receiver, parcel) for receiver in receivers)

    def _router(
        self, chunk: Encoded, plan: Plan, memory: int, is_sent: NDArray[np.bool_] | None = None
    ) -> Router:
        is_sent = np.ones(len(chunk.offsets) - 1, bool) if is_sent is None else is_sent
        if chunk.weights is not None:
            is_sent = is_sent & (chunk.weights > 0)
        wholes = None
        if self.has_stretches:
            wholes = chunk.owners()
            chunk, is_sent = chunk.by_part(), is_sent[wholes]
        control, table = Control(memory), self.table
        fst = Binding(table, self.dictionary, chunk).fst(self.frequent, control)
        finder = WindowFinder(fst, Shares(plan, SPLIT, control), self.extent)
        waits = [table.labels[arc.label].wait for arc in table.arcs]
        reading = [
            number
            for number, (arc, wait) in enumerate(zip(table.arcs, waits, strict=True))
            if (wait.has_without if wait else not arc.skips)
        ]
        most_blanks = self.extent.most_blanks
        return Router(finder, chunk, is_sent, wholes, self.may_matter, most_blanks, reading)
