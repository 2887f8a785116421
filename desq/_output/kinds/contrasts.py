"""How contrasts are shown: by difference or significance, as a list or as a cover."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from desq._arrays import Ids, Offsets
from desq._mining.arguments import RunOptions
from desq._mining.row_matches import RowMatches
from desq._output.kinds.kind import Chart, Column, Kind, Layout, Numbers, Outcome
from desq._output.labels import counted, percent, shortened
from desq._results import Contrasts


class ContrastsKind(Kind[Contrasts]):
    @property
    def _is_by_significance(self) -> bool:
        return self.rows._query.rank == "significance"

    @property
    def _target(self) -> str:
        return str(self.rows._query.target)

    @property
    def ranked_by(self) -> str:
        return "log_likelihood" if self._is_by_significance else "difference"

    def shares(self) -> dict[str, Numbers]:
        fields, (sizes, other_sizes) = self.fields(), self.rows._group_sizes()
        return {
            "support": {"share": fields["support"] / sizes},
            "other_support": {"other_share": fields["other_support"] / other_sizes},
        }

    def statistics(self) -> Numbers:
        return self.rows._statistics()

    @property
    def qualifier(self) -> str:
        target = f", {shortened(self._target, 40)!r} against the rest"
        return target + ", by significance" * self._is_by_significance + self._unit

    @property
    def asked(self) -> str:
        order = ", by significance" * self._is_by_significance
        target = f"that set “{self._target}” apart"
        return f"{self._which()} patterns {target}{order}, with {self._least()}"

    @property
    def explanation(self) -> str:
        query, sentences = self.rows._query, []
        size, other_size = query.target_weight, query.other_weight
        unit = " events" * self.counts_occurrences
        sentences.append(
            f"The group counts {size:,}{unit} ({percent(size / (size + other_size))}) "
            f"and the rest {other_size:,}."
        )
        if self.counts_occurrences:
            sentences.append("A share is a pattern's occurrences over its group's events.")
        if self._is_by_significance:
            sentences.append("G², the log-likelihood ratio, grows with the evidence for a pattern.")
        if query.permutations:
            shuffles = counted(query.permutations, "shuffle")
            sentences.append(f"The p-values allow for the search, by {shuffles} of the labels.")
        else:
            sentences.append(
                "The p-values are Fisher's, one-sided, and not corrected for the search."
                + " They take the events as independent." * self.counts_occurrences
            )
        return " ".join(sentences)

    def chart(self) -> Chart:
        bars = {"share": shortened(self._target, 20), "other_share": "the rest"}
        axis = "share of the group" + "'s events" * self.counts_occurrences
        note = "G² = {log_likelihood}, " * self._is_by_significance + "p = {p_value}"
        return Chart(bars, axis, note)

    def layout(self) -> Layout:
        columns = [
            Column("share", self._target, "share"),
            Column("other_share", "The rest", "share"),
            Column(self.ranked_by, "G²" if self._is_by_significance else "Difference"),
            Column("p_value", "p-value"),
        ]
        support = "Occurrences" if self.counts_occurrences else "Support"
        target = self._target.replace("{", "{{").replace("}", "}}")
        caption = (
            f"{support} {{support}} ({{share}}) in “{target}”, and "
            "{other_support} ({other_share}) in the rest"
        )
        return Layout("Pattern", columns, caption)

    def _in_target(self) -> NDArray[np.bool_]:
        labels = self.view.labels
        assert labels is not None
        in_target: NDArray[np.bool_] = labels.codes == labels.names.index(self._target)
        return in_target

    def counted_sequences(self) -> NDArray[np.bool_]:
        return super().counted_sequences() & self._in_target()


class CoverKind(ContrastsKind):
    """Each row's numbers, matches and examples are of the sequences that earlier rows left."""

    @property
    def _covered_by(self) -> Ids:
        assert self.rows._query.covered_by is not None
        return self.rows._query.covered_by

    def _shares_by_step(self, group: NDArray[np.bool_]) -> NDArray[np.float64]:
        """The share of a group's sequences that each row of the whole cover is first to cover."""
        weights = None if self.view.weights is None else self.view.weights[group].astype(np.float64)
        steps = int(self._covered_by.max()) + 1
        sums = np.bincount(self._covered_by[group] + 1, weights, minlength=steps + 1)
        shares: NDArray[np.float64] = sums[1:] / sums.sum()
        return shares

    def shown(self) -> Numbers:
        covered = np.cumsum(self._shares_by_step(self._in_target()))
        return super().shown() | {"covered": covered[self.rows._steps()]}

    def figures(self) -> Numbers:
        return super().figures() | {"step": self.rows._steps() + 1}

    @property
    def qualifier(self) -> str:
        return super().qualifier + ", as a cover"

    @property
    def heading(self) -> str:
        return f"A cover of “{shortened(self._target, 80)}” by {counted(len(self.rows), 'pattern')}"

    @property
    def asked(self) -> str:
        order = ", by significance" * self._is_by_significance
        # A min_support that was a share became a smaller count as the group shrank.
        falls = bool((self.rows._supports < self.rows._query.min_support).any())
        return (
            f"{self._which('up to')} patterns that cover “{self._target}”{order}, "
            f"with {self._least()}{' at first' * falls}"
        )

    @property
    def explanation(self) -> str:
        return (
            "Each row is the best contrast among the sequences that have none of the patterns "
            "before it, and its shares, p-value and examples are of those sequences alone. "
            + super().explanation
        )

    def outcome(self) -> Outcome | None:
        steps, in_target = self.rows._steps(), self._in_target()
        shares, others = (self._shares_by_step(group)[steps] for group in (in_target, ~in_target))
        if not self.rows:
            sentence = "Nothing to find: the best pattern, if any, has a p-value over 0.05."
            return None if self.rows._sliced else Outcome(sentence, shares)
        is_start = steps.max() == len(steps) - 1
        sentence = (
            f"{'It covers' if len(steps) == 1 else 'They cover'} {'a further ' * (not is_start)}"
            f"{percent(shares.sum())} of the sequences labelled “{shortened(self._target, 40)}”, "
            f"and {percent(others.sum())} of the rest."
        )
        return Outcome(sentence, shares)

    def chart(self) -> Chart:
        chart = super().chart()
        return chart._replace(
            axis=f"{chart.axis} that earlier rows left",
            note=f"{chart.note}, {{covered}} covered so far",
        )

    def layout(self) -> Layout:
        subject, (_, _, rank, p_value), caption = super().layout()
        columns = [
            Column("share", f"In remaining {self._target}"),
            Column("other_share", "In remaining rest"),
        ]
        columns += [rank, p_value, Column("covered", "Covered so far", "covered")]
        return Layout(subject, columns, f"{caption}, of what earlier rows left")

    def matches(self, options: RunOptions) -> RowMatches:
        found = super().matches(options)
        firsts = self._covered_by[found.sequences(self.view.offsets)]
        return found.take(np.flatnonzero(firsts == self.rows._steps()[found.rows()]))

    def durations(self, options: RunOptions) -> NDArray[Any]:
        return self.matches(options).durations(self.view, options)

    def candidates(self, most: int) -> list[dict[int, Offsets | None]]:
        firsts = np.where(self.counted_sequences(), self._covered_by, -1)
        chosen = (np.flatnonzero(firsts == step)[:most] for step in self.rows._steps())
        return [dict.fromkeys(sequences.tolist()) for sequences in chosen]
