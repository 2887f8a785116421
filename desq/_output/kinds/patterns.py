"""How frequent patterns are shown."""

from __future__ import annotations

from desq._output.kinds.kind import Chart, Column, Kind, Layout
from desq._output.labels import counted
from desq._results import Patterns


class PatternsKind(Kind[Patterns]):
    @property
    def ranked_by(self) -> str:
        return "support"

    @property
    def heading(self) -> str:
        return counted(len(self.rows), "frequent pattern")

    @property
    def asked(self) -> str:
        query = self.rows._query
        kept = "maximal " if query.maximal else "closed " if query.closed else ""
        return f"{self._which()} {kept}patterns with {self._least()}"

    def chart(self) -> Chart:
        return Chart({"support": ""}, "occurrences" if self.counts_occurrences else "support")

    def layout(self) -> Layout:
        support, whole = "Support", "sequences"
        if self.counts_occurrences:
            support, whole = "Occurrences", "positions"
        columns = [
            Column("length", "Length"),
            Column("support", support),
            Column("share", f"Share of {whole}", "share"),
        ]
        return Layout("Pattern", columns, f"{support} {{support}} ({{share}})")
