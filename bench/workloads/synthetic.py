"""Seeded corpora and their workloads, for when no workloads file is at hand."""

from __future__ import annotations

import numpy as np

import desq
from bench.workloads import Source, Workload

_TAGS = ("NOUN", "VERB", "ADJ", "DET", "ADP", "NAME")
_RESIDUES = "ACDEFGHIKLMNPQRSTVWY"


def _markov_chain(
    seed: int, names: list[str], sequences: int, mean_length: int, skew: float, habit: float
) -> list[list[str]]:
    """Items follow Zipf's law, but with probability `habit` are their predecessor's favourite."""
    random = np.random.default_rng(seed)
    shares = np.arange(1, len(names) + 1) ** -skew
    shares /= shares.sum()
    favourites = random.choice(len(names), len(names), p=shares)
    lengths = 1 + random.poisson(mean_length - 1, sequences)
    items = random.choice(len(names), (sequences, int(lengths.max())), p=shares)
    for position in range(1, items.shape[1]):
        follows = random.random(sequences) < habit
        items[follows, position] = favourites[items[follows, position - 1]]
    rows = zip(items.tolist(), lengths.tolist(), strict=True)
    return [[names[item] for item in row[:length]] for row, length in rows]


def _text() -> desq.Corpus:
    words = [f"word{number}" for number in range(20_000)]
    hierarchy = {word: f"lemma{number // 2}" for number, word in enumerate(words)}
    hierarchy |= {f"lemma{n}": _TAGS[n % len(_TAGS)] for n in range(len(words) // 2)}
    return desq.Corpus(_markov_chain(1, words, 40_000, 20, 1.0, 0.3), hierarchy=hierarchy)


def _protein() -> desq.Corpus:
    return desq.Corpus(_markov_chain(2, list(_RESIDUES), 5_000, 300, 0.4, 0.02))


def _clicks() -> desq.Corpus:
    pages = [f"page{number}" for number in range(1_000)]
    return desq.Corpus(_markov_chain(3, pages, 20_000, 12, 0.9, 0.4))


GENERATORS = {"text": _text, "protein": _protein, "clicks": _clicks}

WORKLOADS = [
    Workload(
        f"synthetic-{name}", Source(corpus, synthetic=True), expression, support, suite="synthetic"
    )
    for name, corpus, expression, support in [
        ("ngrams", "text", "(.){1,5}", 5),
        ("gaps", "text", "(.)[.{0,1}(.)]{0,3}", 10),
        ("generalized", "text", "(.^){1,3}", 50),
        ("selective", "text", "NAME (VERB+ ADP?) NAME", 2),
        ("motif", "protein", "([S|T].[R|K])", 50),
        ("unconstrained", "clicks", "[.*(.)]+", 50),
    ]
]
