"""How contrasts are shown."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from desq._output.kinds.kind import Chart, Column, Kind, Layout, Numbers
from desq._output.labels import counted, percent, shortened
from desq._results import Contrasts


class ContrastsKind(Kind[Contrasts]):
    @property
    def ranked_by(self) -> str:
        return "difference"

    def shares(self) -> dict[str, Numbers]:
        query, fields = self.rows._query, self.fields()
        return {
            "support": {"share": fields["support"] / float(query.target_weight)},
            "other_support": {"other_share": fields["other_support"] / float(query.other_weight)},
        }

    @property
    def _target(self) -> str:
        return str(self.rows._query.target)

    @property
    def qualifier(self) -> str:
        return f", {shortened(self._target, 40)!r} against the rest"

    @property
    def asked(self) -> str:
        return f"{self._which()} patterns that set “{self._target}” apart, with {self._least()}"

    @property
    def explanation(self) -> str:
        query = self.rows._query
        if query.permutations:
            shuffles = counted(query.permutations, "shuffle")
            test = f"allow for the search, by {shuffles} of the labels"
        else:
            test = "are Fisher's, one-sided, and not corrected for the search"
        total = query.target_weight + query.other_weight
        return (
            f"The group counts {query.target_weight:,} ({percent(query.target_weight / total)}) "
            f"and the rest {query.other_weight:,}. The p-values {test}."
        )

    def chart(self) -> Chart:
        bars = {"share": shortened(self._target, 20), "other_share": "the rest"}
        return Chart(bars, "share of the group", "p = {p_value}")

    def layout(self) -> Layout:
        columns = [
            Column("share", self._target, "share"),
            Column("other_share", "The rest", "share"),
            Column("difference", "Difference"),
            Column("p_value", "p-value"),
        ]
        target = self._target.replace("{", "{{").replace("}", "}}")
        caption = (
            f"Support {{support}} ({{share}}) in “{target}”, and "
            "{other_support} ({other_share}) in the rest"
        )
        return Layout("Pattern", columns, caption)

    def counted_sequences(self) -> NDArray[np.bool_]:
        labels = self.view.labels
        assert labels is not None
        in_target: NDArray[np.bool_] = labels.codes == labels.names.index(self._target)
        return super().counted_sequences() & in_target
