"""Queries drawn from a seed, which nobody can have tuned for. No choice depends on a timing."""

from __future__ import annotations

import random
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from bench.corpora import Corpora
from bench.workloads import Source, Workload
from bench.workloads.names import NameDrawer

_FLAT_KINDS = ["ngrams", "gaps", "context", "motif"]
_KINDS = [*_FLAT_KINDS, "hierarchy"]
_SPMF = ["BIBLE", "BIKE", "BMS1", "BMS2", "FIFA", "Kosarak", "LEVIATHAN", "MSNBC", "SIGN"]
_TEXT = ["text/sequences.tsv.gz", "text/hierarchy.tsv.gz"]
# By corpus: the number of queries, and its files.
_CORPORA = {
    "text": (10, _TEXT),
    "wordnet": (2, [*_TEXT, "text/wordnet.tsv.gz"]),
    "retail": (5, ["retail/sequences.tsv.gz", "retail/hierarchy.tsv.gz"]),
    "protein": (4, ["protein/sequences.tsv.gz"]),
    "logs": (2, ["logs/nasa_aug95.tsv.gz", "logs/hierarchy.tsv.gz"]),
    **{name: (2, [f"spmf/{name}.txt.gz"]) for name in _SPMF},
}
_PATTERN_EXPONENTS = (3, 5)  # a usual result has up to a thousand, or up to 100,000 patterns
_MOST_WAYS = 10**8  # to place a pattern in the corpus; it keeps a run to seconds
_LEAST_SUPPORT = 2


def draw(seed: int, data: Path, corpora: Corpora) -> Iterator[Workload]:
    """Each has a `pattern_bound` in place of its support, until it goes through `with_support`."""
    for name, (count, (sequences, *hierarchy)) in _CORPORA.items():
        rng = random.Random(f"{seed} {name}")
        kinds = rng.sample(_KINDS, len(_KINDS)) if hierarchy else rng.sample(_FLAT_KINDS, 4)
        if name == "wordnet":  # otherwise they would be queries of the text
            kinds = [kind for kind in kinds if kind not in ("ngrams", "gaps")]
        whole = Source(str(data / sequences), tuple(str(data / file) for file in hierarchy))
        writer = _Writer(rng, NameDrawer(rng, corpora, whole), corpora.prepare(whole).items)
        for number in range(count):
            kind = kinds[number % len(kinds)]
            yield Workload(
                f"{name}-{kind}-{number + 1}",
                replace(whole, hierarchy=()) if kind in ("ngrams", "gaps") else whole,
                getattr(writer, kind)(),
                _LEAST_SUPPORT,
                pattern_bound=round(10 ** rng.uniform(*_PATTERN_EXPONENTS)),
                suite=f"drawn:{seed}",
            )


class _Writer:
    """Writes an expression of each kind."""

    def __init__(self, rng: random.Random, names: NameDrawer, item_count: int) -> None:
        self._rng, self._names, self._item_count = rng, names, item_count

    def ngrams(self) -> str:
        least = self._rng.choice([1, 1, 2, 3])
        return f"(.){{{least},{least + self._rng.randint(1, 5)}}}"

    def gaps(self) -> str:
        return self._gapped("(.)", self._rng.randint(1, 6), 1)

    def hierarchy(self) -> str:
        root = self._names.item_or_ancestor(self._names.window()[0], highest=True)
        top = self._rng.choice([".", root])
        return self._gapped(f"({top}^)", self._rng.randint(0, 2), 3 if top == "." else 1)

    def context(self) -> str:
        window = self._names.window()
        between = self._rng.randint(1, 3)
        left, right = (self._names.item_or_ancestor(window[place]) for place in (0, between + 1))
        slot = self._rng.choice([".", ".^"]) if self._names.has_hierarchy else "."
        return self._rng.choice(
            [
                f"{left} ({slot}){{1,{between}}}",
                f"({slot}){{1,{between}}} {right}",
                f"{left} ({slot}){{1,{between}}} {right}",
                f"{left} [.{{0,{between}}} ({slot})]{{1,2}}",
                f"({left}) .* ({slot}) {right}",
            ]
        )

    def motif(self) -> str:
        window, parts = self._names.window(), []
        for place, item in enumerate(window[: self._rng.randint(3, 5)]):
            if place % 2:
                wildcards = ["(.)", "(.)", "(.?)", ".{0,3} (.)", "(.) .{0,2}"]
                parts.append(self._rng.choice(wildcards))
            else:
                others = [self._names.window()[0] for _ in range(self._rng.randint(0, 3))]
                names = dict.fromkeys(map(self._names.item_or_ancestor, [item, *others]))
                parts.append(f"([{'|'.join(names)}]{self._rng.choice(['', '', '', '{1,2}'])})")
        return " ".join(parts)

    def _gapped(self, capture: str, gap: int, outputs: int) -> str:
        more = self._rng.randint(1, 4)
        while more > 1 and self._item_count * ((gap + 1) * outputs) ** more > _MOST_WAYS:
            more -= 1
        skip = f".{{0,{gap}}}" if gap else ""
        return f"{capture}[{skip}{capture}]{{{self._rng.randint(0, 1)},{more}}}"
