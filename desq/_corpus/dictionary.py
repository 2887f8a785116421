"""Names and ids of all items, with their frequencies and the hierarchy over them."""

from __future__ import annotations

import unicodedata

import numpy as np

from desq._arrays import Counts, Ids, Offsets
from desq._formats.raw.corpus import Numbering
from desq._formats.raw.edges import NO_GID, Edges, Levels, adjacency, row_numbers
from desq._formats.raw.texts import Texts
from desq._kernels.corpus import NameTable


class Dictionary:
    """Every item of a corpus and every node of its hierarchy.

    Ids run by falling frequency, and a parent's id is smaller than its child's. The frequency
    of an item is the weight of the sequences that hold it or a descendant.
    """

    def __init__(
        self,
        table: NameTable,
        frequencies: Counts,
        parent_offsets: Offsets,
        parent_ids: Ids,
        gids: Counts | None,
        levels: Levels | None = None,
    ) -> None:
        self.table = table
        self.names = Texts(*table.arrays()[:2])
        self.frequencies = frequencies
        self.parent_offsets, self.parent_ids = parent_offsets, parent_ids
        self.child_offsets, self.child_ids = adjacency(
            parent_ids, row_numbers(parent_offsets), len(table)
        )
        self.gids, self.levels = gids, levels

    def numbering(self) -> Numbering:
        return Numbering(
            self.table,
            self.frequencies,
            self.parent_offsets,
            self.parent_ids,
            self.gids,
            self.levels,
        )

    def __reduce__(self) -> tuple[object, ...]:
        return Dictionary, tuple(self.numbering())

    def __len__(self) -> int:
        return len(self.table)

    def value(self, id: int) -> str | int:
        """The item as the user gave it."""
        return self.table.value(id)

    def id_of(self, name: str) -> int | None:
        found = self.table.find(name)
        # Files are read in normal form C, whichever way an expression spells its accents.
        return self.table.find(unicodedata.normalize("NFC", name)) if found is None else found

    @property
    def has_gids(self) -> bool:
        return self.gids is not None

    def id_of_gid(self, gid: int) -> int | None:
        if self.gids is None or not NO_GID < gid < 2**63:
            return None
        found = np.flatnonzero(self.gids == gid)
        return int(found[0]) if len(found) else None

    def edges(self) -> Edges:
        return self.numbering().edges()
