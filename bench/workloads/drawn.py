"""Queries drawn from a seed, which nobody can have tuned for. No choice depends on a timing."""

from __future__ import annotations

import hashlib
import random
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import desq
from bench.corpora import Corpora
from bench.corpus_files import write_lines
from bench.workloads import Source, Workload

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
_WINDOW = 8
_LEAST_SUPPORT = 2


def draw(seed: int, data: Path, corpora: Corpora) -> Iterator[Workload]:
    """Each has a `top_k` in place of its support, until it goes through `with_support`."""
    for name, (count, (sequences, *hierarchy)) in _CORPORA.items():
        rng = random.Random(f"{seed} {name}")
        kinds = rng.sample(_KINDS, len(_KINDS)) if hierarchy else rng.sample(_FLAT_KINDS, 4)
        if name == "wordnet":  # otherwise they would be queries of the text
            kinds = [kind for kind in kinds if kind not in ("ngrams", "gaps")]
        whole = Source(str(data / sequences), tuple(str(data / file) for file in hierarchy))
        writer = _Writer(rng, corpora.load(whole))
        for number in range(count):
            kind = kinds[number % len(kinds)]
            yield Workload(
                f"{name}-{kind}-{number + 1}",
                replace(whole, hierarchy=()) if kind in ("ngrams", "gaps") else whole,
                getattr(writer, kind)(),
                _LEAST_SUPPORT,
                options={"top_k": round(10 ** rng.uniform(*_PATTERN_EXPONENTS))},
                suite=f"drawn:{seed}",
            )


def with_support(workload: Workload, corpora: Corpora) -> Workload:
    """A drawn query at the lowest support that gives fewer than its `top_k` patterns."""
    if not workload.suite.startswith("drawn:"):
        return workload
    key = hashlib.sha256(repr((workload.expression, workload.options)).encode()).hexdigest()
    file = corpora.prepare(workload.source).directory / f"support-{key[:16]}.txt"
    if not file.exists():
        corpus, top_k = corpora.load(workload.source), workload.options["top_k"]
        top = desq.mine(
            corpus, workload.expression, min_support=_LEAST_SUPPORT, top_k=top_k, progress=False
        )
        write_lines(file, [str(top[-1].support + 1 if len(top) == top_k else _LEAST_SUPPORT)])
    return replace(workload, min_support=int(file.read_text()), options={})


class _Writer:
    """Writes an expression of each kind. Its names come from a random place, so they are as
    common in queries as in the corpus, and they do occur together."""

    def __init__(self, rng: random.Random, corpus: desq.Corpus) -> None:
        self._rng, self._corpus = rng, corpus

    def ngrams(self) -> str:
        least = self._rng.choice([1, 1, 2, 3])
        return f"(.){{{least},{least + self._rng.randint(1, 5)}}}"

    def gaps(self) -> str:
        return self._gapped("(.)", self._rng.randint(1, 6), 1)

    def hierarchy(self) -> str:
        top = self._rng.choice([".", self._class(self._window()[0], highest=True)])
        return self._gapped(f"({top}^)", self._rng.randint(0, 2), 3 if top == "." else 1)

    def context(self) -> str:
        window = self._window()
        between = self._rng.randint(1, 3)
        left, right = (self._class(window[place]) for place in (0, between + 1))
        slot = self._rng.choice([".", ".^"]) if len(self._corpus._dictionary.parent_ids) else "."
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
        window, parts = self._window(), []
        for place, item in enumerate(window[: self._rng.randint(3, 5)]):
            if place % 2:
                wildcards = ["(.)", "(.)", "(.?)", ".{0,3} (.)", "(.) .{0,2}"]
                parts.append(self._rng.choice(wildcards))
            else:
                others = [self._window()[0] for _ in range(self._rng.randint(0, 3))]
                names = dict.fromkeys(map(self._class, [item, *others]))
                parts.append(f"([{'|'.join(names)}]{self._rng.choice(['', '', '', '{1,2}'])})")
        return " ".join(parts)

    def _gapped(self, capture: str, gap: int, outputs: int) -> str:
        more = self._rng.randint(1, 4)
        while more > 1 and len(self._corpus._items) * ((gap + 1) * outputs) ** more > _MOST_WAYS:
            more -= 1
        skip = f".{{0,{gap}}}" if gap else ""
        return f"{capture}[{skip}{capture}]{{{self._rng.randint(0, 1)},{more}}}"

    def _window(self) -> list[int]:
        items = self._corpus._items
        start = self._rng.randrange(len(items) - _WINDOW)
        return [int(item) for item in items[start : start + _WINDOW]]

    def _class(self, item: int, *, highest: bool = False) -> str:
        """The item or an ancestor: a root every other time."""
        dictionary, line = self._corpus._dictionary, [item]
        offsets, names = dictionary.parent_offsets, dictionary.names
        while parents := dictionary.parent_ids[offsets[item] : offsets[item + 1]].tolist():
            line.append(item := self._rng.choice(sorted(parents, key=names.__getitem__)))
        chosen = item if highest or self._rng.random() < 0.5 else self._rng.choice(line)
        return desq.quote(names[chosen])
