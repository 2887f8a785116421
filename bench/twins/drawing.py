"""Draws pairs of a plain query and a twin that does the same work in another form."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import desq
from bench.corpora import Corpora
from bench.engines.desq_miner import ask
from bench.workloads import Source, Workload, suites, variations
from bench.workloads.supports import with_support

_COPIES = 4
SOURCES = {
    name: Source(str(suites.DATA / "spmf" / f"{name}.txt.gz"), copies=_COPIES)
    for name in ["BIBLE", "FIFA", "Kosarak"]
}
# For each kind of twin, the shapes of the plain queries that it is made from.
KINDS = {
    "baskets": ["funnel", "ngrams", "context", "gaps"],
    "one-basket": ["funnel"],
    "within": ["funnel", "ngrams", "context", "gaps"],
    "within-span": ["open-funnel", "context"],
    "within-loose": ["gaps"],
    "long-gap": ["funnel", "open-funnel"],
    "wait": ["gaps", "gap-context", "funnel"],
    "rules": ["pairs", "gap-pairs"],
    "weights": ["gaps"],
    "occurrences": ["ngrams"],
    "unused-times": ["context"],
}
_PATTERN_EXPONENTS = (3, 4.5)  # a result has up to a thousand, or up to 30,000 patterns
_COMMON_NAMES = 50  # with a rarer name, a query would hardly do any work


class Pair(NamedTuple):
    name: str  # kind/shape/corpus
    plain: Workload
    twin: Workload
    same_result: bool

    @property
    def kind(self) -> str:
        return self.name.partition("/")[0]


def draw(seed: int, corpora: Corpora, wanted: Sequence[str] = ()) -> list[Pair]:
    """`wanted` holds kinds, or names with `*` as a wildcard. It changes no pair that is drawn."""
    pairs = []
    for corpus, source in SOURCES.items():
        drawer = None
        for kind, shapes in KINDS.items():
            for shape in shapes:
                name = f"{kind}/{shape}/{corpus}"
                if not wanted or any(w == kind or fnmatchcase(name, w) for w in wanted):
                    drawer = drawer or _PairDrawer(corpora, source)
                    pairs.append(drawer.pair(name, random.Random(f"{seed} {name}")))
    return sorted(pairs, key=lambda pair: list(KINDS).index(pair.kind))


def calls(
    seed: int, cache: str | Path, *wanted: str
) -> Iterator[tuple[str, desq.Corpus, Callable[[], Any]]]:
    """For a profiler: the name, corpus and call of each plain query, and then of its twin."""
    corpora = Corpora(Path(cache))
    for pair in draw(seed, corpora, wanted):
        for side, workload in [("plain", pair.plain), ("twin", pair.twin)]:
            corpus = corpora.load(workload.source)
            yield f"{pair.name} {side}", corpus, partial(ask, corpus, corpora.task(workload))


class _PairDrawer:
    def __init__(self, corpora: Corpora, source: Source) -> None:
        self._corpora, self._source = corpora, source
        prepared = corpora.prepare(source)
        self._common = [desq.quote(name) for name in prepared.names[:_COMMON_NAMES]]
        self._lengths = prepared.lengths

    def pair(self, name: str, rng: random.Random) -> Pair:
        kind, shape, _ = name.split("/")
        gap = rng.randint(1, 4)
        plain = Workload(
            name,
            self._source,
            self._expression(shape, f".{{0,{gap}}}", rng),
            2 * self._source.copies,
            pattern_bound=round(10 ** rng.uniform(*_PATTERN_EXPONENTS)),
        )
        plain = with_support(plain, self._corpora)
        return Pair(name, plain, *self._twin(kind, plain, gap, rng))

    def _expression(self, shape: str, gap: str, rng: random.Random) -> str:
        # Weights that fall with the rank make a name about as likely as it is in the corpus.
        ranks = range(1, len(self._common) + 1)
        a, b, c, d = rng.choices(self._common, [1 / rank for rank in ranks], k=4)
        least, most = rng.randint(1, 2), rng.randint(3, 5)
        expressions = {
            "funnel": [f"({a}) .* ({b}) .* ({c})", f"({a}) .* ({b}) .* ({c}) .* ({d})"],
            "open-funnel": [f"({a}) .* (.) .* ({b})", f"({a}) .* ({b}) .* (.)"],
            "ngrams": [f"(.){{{least},{most}}}"],
            "context": [f"(.){{1,{most - 1}}} {a}", f"{a} (.){{1,{most - 1}}}"],
            "gaps": [f"(.) [{gap} (.)]{{{least - 1},{rng.randint(1, 2)}}}"],
            "gap-context": [f"{a} [{gap} (.)]{{1,{most - 2}}}", f"(.){{1,2}} {gap} {a}"],
            "pairs": ["(.) (.)"],
            "gap-pairs": [f"(.) {gap} (.)"],
        }
        return rng.choice(expressions[shape])

    def _twin(
        self, kind: str, plain: Workload, gap: int, rng: random.Random
    ) -> tuple[Workload, bool]:
        """The twin, and whether its result must be the plain query's."""
        expression, longest = plain.expression, int(self._lengths.max())

        def on(variation: str, expression: str = expression) -> Workload:
            source = replace(plain.source, variations=(variation,))
            return replace(plain, source=source, expression=expression)

        match kind:
            case "baskets" | "one-basket":
                return on(kind.replace("-", "_")), False
            case "within":
                bound = rng.randrange(longest, variations.PAUSE)
                return on("paused_times", f"{expression} ;within {bound}"), False
            case "within-span":
                bound = int(np.quantile(self._lengths, 0.9))
                return on("even_times", f"{expression} ;within {bound}"), False
            case "within-loose":
                return on("even_times", f"{expression} ;within {longest + gap}"), True
            case "long-gap":
                bound = rng.randint(150, 500)
                bounded = expression.replace(" .* ", f" .{{0,{bound}}} ")
                return replace(plain, expression=bounded), bound >= longest
            case "wait":
                waiting = expression.replace(f".{{0,{gap}}}", f";{{,{gap + 1}}}")
                return on("even_times", waiting.replace(" .* ", " ;{1,} ")), True
            case "rules":
                between = expression.removeprefix("(.)").removesuffix("(.)").strip()
                options = {"consequent": "(.)", "gap": between}
                return replace(plain, job="rules", expression="(.)", options=options), True
            case "weights":
                support = plain.min_support * variations.MEAN_WEIGHT
                return replace(on("weights"), min_support=support), False
            case "occurrences":
                return replace(plain, options={"count": "occurrences"}), False
            case "unused-times":
                return on("paused_times"), True
        raise AssertionError(f"no twin is of the kind {kind}")
