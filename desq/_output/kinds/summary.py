"""How summaries are shown."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Offsets
from desq._formats.raw.runs import run_of
from desq._mining.arguments import RunOptions
from desq._mining.row_matches import RowMatches
from desq._output.kinds.kind import Chart, Column, Kind, Layout, Numbers, Outcome
from desq._output.labels import percent
from desq._results.summary import Summary


class SummaryKind(Kind[Summary]):
    @property
    def ranked_by(self) -> str:
        return "bits"

    @property
    def counts_occurrences(self) -> bool:
        return True

    def shares(self) -> dict[str, Numbers]:
        return {"uses": {"share": np.ascontiguousarray(self.rows._shares())}}

    def figures(self) -> Numbers:
        return super().figures() | {"step": self.rows._steps() + 1}

    @property
    def asked(self) -> str:
        return f"{self._which('up to')} key patterns, among those with {self._least()}"

    @property
    def explanation(self) -> str:
        return (
            "Each pattern is the one whose matches save the most bits, compared with spelling out "
            "their items, after the uses of those before it were set aside. A use is such a "
            "match, and no item is in two."
        )

    def outcome(self) -> Outcome | None:
        rows, shares = self.rows, self.rows._shares()
        if not rows:
            sentence = "Nothing to find: no pattern of this expression saves any bits."
            return None if rows._sliced else Outcome(sentence, shares)
        saved = float(self.fields()["bits"].sum()) / rows._query.total_bits
        sentence = (
            f"{'Its' if len(rows) == 1 else 'Their'} uses hold {percent(float(shares.sum()))} of "
            f"the corpus's items, and save {percent(saved)} of its bits."
        )
        return Outcome(sentence, shares)

    def chart(self) -> Chart:
        return Chart({"bits": ""}, "bits saved", "{uses} uses, {share} of items")

    def layout(self) -> Layout:
        columns = [
            Column("uses", "Uses"),
            Column("share", "Share of items"),
            Column("bits", "Bits saved", "bits"),
        ]
        return Layout("Pattern", columns, "{uses} uses ({share} of all items) save {bits} bits")

    def matches(self, options: RunOptions) -> RowMatches:
        uses = self.rows._uses()
        counts, widths = np.array([use.shape for use in uses], np.int64).reshape(-1, 2).T
        events = np.concatenate([np.zeros(0, np.int64), *(use.ravel() for use in uses)])
        return RowMatches.of(events, counts, widths)

    def durations(self, options: RunOptions) -> NDArray[Any]:
        return self.matches(options).durations(self.view, options)

    def candidates(self, most: int) -> list[dict[int, Offsets | None]]:
        is_counted, found = self.counted_sequences(), []
        for uses in self.rows._uses():
            sequences, firsts = np.unique(run_of(self.view.offsets, uses[:, 0]), return_index=True)
            chosen = np.flatnonzero(is_counted[sequences])[:most]
            found.append(dict(zip(sequences[chosen].tolist(), uses[firsts[chosen]], strict=True)))
        return found
