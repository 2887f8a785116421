"""How rules are shown."""

from __future__ import annotations

from desq._arrays import Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._expression import parse_rule
from desq._expression.tree import Expression
from desq._fst import Automaton
from desq._mining.fitting import rule_automaton_for
from desq._mining.matching import Matcher
from desq._mining.rules import join_sides
from desq._output.kinds.kind import Chart, Column, Kind, Layout
from desq._output.labels import ARROW
from desq._results import Rules


class RulesKind(Kind[Rules]):
    @property
    def ranked_by(self) -> str:
        return "confidence"

    @property
    def expression(self) -> str:
        query = self.rows._query
        gap = "" if query.gap == ".*" else f" across {query.gap}" if query.gap else " at once"
        return f"{query.antecedent} {ARROW} {query.consequent}{gap}"

    @property
    def asked(self) -> str:
        confidence = float(self.rows._query.min_confidence)
        more = f" and a confidence of at least {100 * confidence:g}%" if confidence else ""
        return f"{self._which()} rules with {self._least()}{more}"

    @property
    def explanation(self) -> str:
        return (
            "Confidence is the share of the sequences with the left side in which the right side "
            "follows. Lift is that over the share of all sequences with the right side."
        )

    def chart(self) -> Chart:
        return Chart({"confidence": ""}, "confidence", "lift {lift}, support {support}")

    def layout(self) -> Layout:
        columns = [
            Column("support", "Support"),
            Column("confidence", "Confidence", "confidence"),
            Column("lift", "Lift"),
        ]
        caption = "Support {support} ({share}), confidence {confidence}, lift {lift}"
        return Layout("Rule", columns, caption)

    def _parts(self) -> tuple[Expression, Expression | None, Expression]:
        query = self.rows._query
        return parse_rule(query.antecedent, query.gap, query.consequent)

    def trees(self) -> list[Expression]:
        return [part for part in self._parts() if part]

    def flat_patterns(self) -> tuple[Ids, Offsets]:
        antecedents, consequents = self.rows._sides
        return join_sides(antecedents[:2], consequents[:2])

    def automaton(self, corpus: Corpus) -> Automaton:
        return rule_automaton_for(self._parts(), corpus, marks_consequent=True)

    def matcher(self, corpus: Corpus, items: Ids, offsets: Offsets, limit: int) -> Matcher:
        view = view_of(corpus)
        automaton = Automaton._of_rule(*self._parts(), view.dictionary, view.times)
        return Matcher(corpus, automaton, items, offsets, limit, explains=True)
