"""Queries with baskets, waits, `;within` and hierarchies, drawn from a seed."""

from __future__ import annotations

import random
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from bench.corpora import Corpora
from bench.workloads import Source, Workload
from bench.workloads.names import NameDrawer


class _Corpus(NamedTuple):
    queries: int
    files: list[str]  # the sequences, and then the hierarchy
    durations: list[str]  # ascending; each spans a few events at most
    has_large_baskets: bool = False
    copies: int = 1
    variations: tuple[str, ...] = ()


_DAYS = ["1d", "2d", "3d", "5d", "7d"]
_UNITS = ["5", "8", "10", "15", "20"]
_MADE = ("baskets", "random_times")
_CORPORA = {
    "products": _Corpus(7, ["products by day", "retail/hierarchy.tsv.gz"], _DAYS, True),
    "categories": _Corpus(5, ["categories"], _DAYS, True),
    "loans": _Corpus(4, ["process/bpic2012.xes.gz"], ["1s", "1min", "10min", "1h"], copies=8),
    "logs": _Corpus(
        4, ["logs/nasa_aug95.tsv.gz", "logs/hierarchy.tsv.gz"], _UNITS, False, 15, _MADE
    ),
    "text": _Corpus(6, ["text/sequences.tsv.gz", "text/hierarchy.tsv.gz"], _UNITS, False, 1, _MADE),
    "FIFA": _Corpus(2, ["spmf/FIFA.txt.gz"], _UNITS, False, 2, _MADE),
    "Kosarak": _Corpus(2, ["spmf/Kosarak.txt.gz"], _UNITS, False, 3, _MADE),
}
_KINDS = ["sets", "gaps", "waits", "within", "context", "funnel", "rules"]
_PATTERN_EXPONENTS = (2.5, 4.3)  # a result has up to 300, or up to 20,000 patterns


def draw(seed: int, data: Path, corpora: Corpora) -> Iterator[Workload]:
    """Each has a `pattern_bound` in place of its support, until it goes through `with_support`."""
    for name, corpus in _CORPORA.items():
        rng = random.Random(f"{seed} events {name}")
        sequences, *hierarchy = (str(data / file) for file in corpus.files)
        source = Source(
            sequences, tuple(hierarchy), copies=corpus.copies, variations=corpus.variations
        )
        has_baskets = corpora.prepare(source).has_baskets
        kinds = [kind for kind in _KINDS if has_baskets or kind not in ("sets", "gaps")]
        writer = _Writer(rng, NameDrawer(rng, corpora, source), corpus, has_baskets)
        for number, kind in enumerate(rng.sample(kinds, corpus.queries), 1):
            is_rules = kind == "rules"
            yield Workload(
                f"{name}-{kind}-{number}",
                source,
                getattr(writer, kind)(),
                2 * corpus.copies,
                job="rules" if is_rules else "mine",
                options=writer.rule_options() if is_rules else {},
                suite=f"drawn-events:{seed}",
                pattern_bound=round(10 ** rng.uniform(*_PATTERN_EXPONENTS)),
            )


class _Writer:
    """Writes an expression of each kind."""

    def __init__(
        self, rng: random.Random, names: NameDrawer, corpus: _Corpus, has_baskets: bool
    ) -> None:
        self._rng, self._names, self._corpus, self._has_baskets = rng, names, corpus, has_baskets

    def sets(self) -> str:
        (name,), item = self._named(1), self._any_item()
        return self._rng.choice(
            [
                f"(. & .{{1,{self._rng.randint(1, 3)}}}) {self._gap()} (.?)",
                f"({self._below(name)} & {item})",
                f"{name} & (!{name}{{1,2}}) {self._wait()} (.)",
                self._repeated(self._gap(), "(. & .?)"),
                self._repeated(self._wait(), "(. & .*)"),
            ]
        )

    def gaps(self) -> str:
        return self._repeated(self._gap())

    def waits(self) -> str:
        return self._repeated(self._wait())

    def within(self) -> str:
        between = self._rng.choice(["", self._gap(), ".*", ".*"])
        return f"{self._repeated(between)} ;within {self._duration()}"

    def context(self) -> str:
        (left, right), item, duration = self._named(2), self._any_item(), self._duration()
        return self._rng.choice(
            [
                f"{left} {self._wait()} ({item}){{1,2}}",
                f"({item}){{1,2}} {self._wait()} {right}",
                f"{left} {self._gap()} ({item}) {self._wait()} {right}",
                f"{left} [.* ({item})]{{1,2}} ;within {duration}",
                f"({item}) {self._wait()} !{left} (.)",
            ]
        )

    def funnel(self) -> str:
        steps = [f"({self._below(name)})" for name in self._named(self._rng.randint(2, 3))]
        steps.insert(self._rng.randrange(len(steps) + 1), "(.)")
        steps = steps[: 3 if self._corpus.has_large_baskets else 4]
        longest = self._corpus.durations[-1]
        return self._rng.choice(
            [f"{' .* '.join(steps)} ;within {longest}", f" ;{{,{longest}}} ".join(steps)]
        )

    def rules(self) -> str:
        """The antecedent."""
        return self._rng.choice([self._element(), self._element(), "(.){1,2}"])

    def rule_options(self) -> dict[str, object]:
        return {
            "consequent": self._element(),
            "gap": self._rng.choice(["", self._gap(), self._wait(), self._wait()]),
            "min_confidence": self._rng.choice([0, 0.1, 0.3]),
        }

    def _named(self, count: int) -> list[str]:
        return [self._names.item_or_ancestor(item) for item in self._names.window()[::2][:count]]

    def _below(self, name: str) -> str:
        return name + "^" * (self._names.has_hierarchy and self._rng.random() < 0.6)

    def _any_item(self) -> str:
        return self._below(".")

    def _element(self) -> str:
        choices = ["(.)", "(.)"]
        if self._has_baskets:
            choices.append("(. & .?)")
        if self._names.has_hierarchy:
            root = self._names.item_or_ancestor(self._names.window()[0], highest=True)
            choices += [f"({root}^)", "(.^)"]
        return self._rng.choice(choices)

    def _repeated(self, between: str, element: str | None = None) -> str:
        """Large baskets and generalized items multiply the matches, so they get fewer repeats."""
        first, rest = element or self._element(), element or self._element()
        is_costly = self._corpus.has_large_baskets or "^" in first + rest
        most = self._rng.randint(1, 2) if is_costly else self._rng.randint(2, 4)
        step = f"{between} {rest}".strip()
        return f"{first} [{step}]{{{self._rng.randint(0, 1)},{most}}}"

    def _gap(self) -> str:
        return f".{{0,{self._rng.randint(1, 3)}}}"

    def _duration(self) -> str:
        return self._rng.choice(self._corpus.durations)

    def _wait(self) -> str:
        durations = self._corpus.durations
        least, most = sorted(self._rng.sample(durations, 2), key=durations.index)
        return self._rng.choice([f";{{,{least}}}", f";{{,{most}}}", f";{{{least},{most}}}"])
