"""How rules are shown."""

from __future__ import annotations

from typing import Any

from numpy.typing import NDArray

from desq._arrays import Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._errors import ArgumentError
from desq._expression import parse_rule
from desq._expression.tree import Expression
from desq._fst import Automaton
from desq._mining.arguments import RunOptions
from desq._mining.fitting import rule_automaton_for
from desq._mining.matching import Matcher
from desq._mining.row_matches import RowMatches
from desq._mining.rules.matches import matches_by_events, starts_tell_events
from desq._mining.rules.sides import Flat, Parts, join_sides
from desq._output.kinds.kind import Chart, Column, Kind, Layout, Numbers, warned_already
from desq._output.labels import ARROW
from desq._results import Rules


class RulesKind(Kind[Rules]):
    @property
    def ranked_by(self) -> str:
        rank = self.rows._query.rank
        return "log_likelihood" if rank == "significance" else rank

    def statistics(self) -> Numbers:
        if not self.counts_occurrences:
            raise ArgumentError(
                "only rules with count='occurrences' (--count occurrences) have statistics, since "
                "a sequence can hold both sides of a rule and yet not the rule"
            )
        return self.rows._statistics()

    @property
    def expression(self) -> str:
        query = self.rows._query
        gap = "" if query.gap == ".*" else f" across {query.gap}" if query.gap else " at once"
        return f"{query.antecedent} {ARROW} {query.consequent}{gap}"

    @property
    def _order(self) -> str:
        rank = self.rows._query.rank
        return "" if rank == "confidence" else f", by {rank}"

    @property
    def qualifier(self) -> str:
        return self._order + self._unit

    @property
    def asked(self) -> str:
        confidence = float(self.rows._query.min_confidence)
        more = f" and a confidence of at least {100 * confidence:g}%" if confidence else ""
        return f"{self._which()} rules with {self._least()}{more}{self._order}"

    @property
    def explanation(self) -> str:
        if not self.counts_occurrences:
            return (
                "Confidence is the share of the sequences with the left side in which the right "
                "side follows. Lift is that over the share of all sequences with the right side."
            )
        significance = (
            " G², the log-likelihood ratio, grows with the evidence for an effect, and is negative "
            "where the lift is under 1."
        )
        return (
            "Of the events that end the left side, confidence is the share that the right side "
            "follows. Lift is that over the share of all events that it follows, across the same "
            "gap, so 1 means no effect."
        ) + significance * (self.ranked_by == "log_likelihood")

    @property
    def _support(self) -> str:
        return "occurrences" if self.counts_occurrences else "support"

    def chart(self) -> Chart:
        bars = self.ranked_by
        others = [f"{name} {{{name}}}" for name in ("confidence", "lift") if name != bars]
        note = ", ".join([*others, f"{self._support} {{support}}"])
        axis = "G², the log-likelihood ratio" if bars == "log_likelihood" else bars
        return Chart({bars: ""}, axis, note, {"lift": 1, "log_likelihood": 0}.get(bars))

    def layout(self) -> Layout:
        support = self._support.capitalize()
        titles = {"support": support, "confidence": "Confidence", "lift": "Lift"}
        titles.setdefault(self.ranked_by, "G²")
        columns = [
            Column(name, title, name if name == self.ranked_by else None)
            for name, title in titles.items()
        ]
        share = "{share} of all events" if self.counts_occurrences else "{share}"
        caption = f"{support} {{support}} ({share}), confidence {{confidence}}, lift {{lift}}"
        return Layout("Rule", columns, caption)

    def _parts(self) -> Parts:
        query = self.rows._query
        return parse_rule(query.antecedent, query.gap, query.consequent)

    def trees(self) -> list[Expression]:
        return [part for part in self._parts() if part]

    def _sides(self) -> tuple[Flat, Flat]:
        antecedents, consequents = self.rows._sides
        return antecedents[:2], consequents[:2]

    def flat_patterns(self) -> Flat:
        return join_sides(*self._sides())

    def automaton(self, corpus: Corpus) -> Automaton:
        return rule_automaton_for(self._parts(), corpus, marks_consequent=True)

    def _needs_events(self) -> bool:
        """Whether the counted events are not just the occurrences of the whole rule."""
        if not self.counts_occurrences:
            return False
        with warned_already():
            return not starts_tell_events(self.rows._query.corpus, self._parts())

    def matches(self, options: RunOptions) -> RowMatches:
        if not self._needs_events():
            return super().matches(options)
        with warned_already():
            return matches_by_events(
                self.rows._query.corpus, self._parts(), *self._sides(), options
            )

    def durations(self, options: RunOptions) -> NDArray[Any]:
        if not self._needs_events():
            return super().durations(options)
        return self.matches(options).durations(self.view, options)

    def matcher(self, corpus: Corpus, items: Ids, offsets: Offsets, limit: int) -> Matcher:
        view = view_of(corpus)
        automaton = Automaton._of_rule(*self._parts(), view.dictionary, view.times)
        return Matcher(corpus, automaton, items, offsets, limit, explains=True)
