"""Gives a corpus of plain items the baskets, times or weights that it lacks.

The random choices are the same on every run, so that a cached corpus serves all seeds.
"""

from __future__ import annotations

import random
from collections.abc import Callable
from itertools import accumulate
from typing import Any

import desq

PAUSE = 100_000  # longer than any sequence whose events are one unit apart
MEAN_WAIT = 10
MEAN_WEIGHT = 2


def _with_baskets(corpus: desq.Corpus, count_of: Callable[[int], int]) -> desq.Corpus:
    """Some events get a second item, from a random place. `count_of` all events says how many."""
    rng = random.Random("baskets")
    rows: list[list[Any]] = [list(sequence) for sequence in corpus]
    items = [item for row in rows for item in row]
    chosen = set(rng.sample(range(len(items)), count_of(len(items))))
    start = 0
    for row in rows:
        for place, item in enumerate(row):
            if start + place in chosen:
                draws = (rng.choice(items) for _ in items)
                row[place] = (item, next((other for other in draws if other != item), item))
        start += len(row)
    return desq.Corpus(rows, hierarchy=corpus.hierarchy)


def baskets(corpus: desq.Corpus) -> desq.Corpus:
    """A twentieth of the events hold two items."""
    return _with_baskets(corpus, lambda events: events // 20)


def one_basket(corpus: desq.Corpus) -> desq.Corpus:
    return _with_baskets(corpus, lambda _: 1)


def even_times(corpus: desq.Corpus) -> desq.Corpus:
    """An event's time is its position, so a wait can say the same as a gap."""
    return desq.Corpus(corpus, times=[range(len(sequence)) for sequence in corpus])


def paused_times(corpus: desq.Corpus) -> desq.Corpus:
    """Events are one unit apart, but every tenth sequence has a `PAUSE` at a random place."""
    rng, times = random.Random("pauses"), []
    for number, sequence in enumerate(corpus):
        length = len(sequence)
        pause_at = rng.randrange(1, length) if number % 10 == 0 and length > 1 else length
        times.append([*range(pause_at), *range(pause_at + PAUSE, length + PAUSE)])
    return desq.Corpus(corpus, times=times)


def random_times(corpus: desq.Corpus) -> desq.Corpus:
    """The waits between events are exponentially distributed, and rounded to whole units."""
    rng = random.Random("waits")
    waits = ([round(rng.expovariate(1 / MEAN_WAIT)) for _ in sequence] for sequence in corpus)
    return desq.Corpus(corpus, times=[list(accumulate(row)) for row in waits])


def weights(corpus: desq.Corpus) -> desq.Corpus:
    rng = random.Random("weights")
    return desq.Corpus(corpus, weights=rng.choices(range(1, 2 * MEAN_WEIGHT), k=len(corpus)))


VARIATIONS = {
    variation.__name__: variation
    for variation in [baskets, one_basket, even_times, paused_times, random_times, weights]
}
