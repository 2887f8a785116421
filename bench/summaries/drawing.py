"""Corpora of noise, with or without planted patterns."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

import desq

if TYPE_CHECKING:
    from numpy.typing import NDArray

PATTERNS, COPIES = 10, 30
_ITEMS, _CHILDREN, _LENGTH = 1_000, 10, 100


class Drawn(NamedTuple):
    corpus: desq.Corpus
    planted: list[tuple[str, ...]]


def _zipf(rng: np.random.Generator, events: int) -> NDArray[np.int64]:
    odds = 1 / np.arange(1, _ITEMS + 1)
    return rng.choice(_ITEMS, (max(events // _LENGTH, 1), _LENGTH), p=odds / odds.sum())


def _named(rows: NDArray[np.int64]) -> list[list[str]]:
    return [[f"i{item}" for item in row] for row in rows.tolist()]


def noise(seed: int, events: int) -> desq.Corpus:
    return desq.Corpus(_named(_zipf(np.random.default_rng([seed, 0]), events)))


def planted(
    seed: int, events: int, *, by_parents: bool = False, count: int = PATTERNS, copies: int = COPIES
) -> Drawn:
    """Patterns of 3 to 5 items overwrite the noise, and skip 0 to 2 events at each step.

    With `by_parents`, the patterns are of parents, and each copy has any of their children.
    """
    rng = np.random.default_rng([seed, 1 + by_parents])
    rows = _zipf(rng, events)
    children = rng.permutation(_ITEMS).reshape(-1, _CHILDREN if by_parents else 1)
    patterns = [rng.choice(len(children), rng.integers(3, 6), False) for _ in range(count)]
    # Each copy has a quarter of a sequence to itself, so that none overwrites another.
    places = rows.reshape(-1, _LENGTH // 4)
    for copy, place in enumerate(rng.choice(len(places), count * copies, replace=False)):
        pattern = patterns[copy % count]
        positions = rng.integers(10) + np.cumsum(rng.integers(1, 4, len(pattern)))
        places[place, positions] = rng.permuted(children[pattern], axis=1)[:, 0]
    names = [f"p{node}" if by_parents else f"i{row[0]}" for node, row in enumerate(children)]
    parents = {f"i{item}": name for name, row in zip(names, children, strict=True) for item in row}
    corpus = desq.Corpus(_named(rows), hierarchy=parents if by_parents else None)
    return Drawn(corpus, [tuple(names[node] for node in pattern) for pattern in patterns])


def clustered(seed: int, events: int) -> desq.Corpus:
    """Noise in which one of 20 topical items is a tenth of each sequence, in no order."""
    rng = np.random.default_rng([seed, 3])
    rows = _zipf(rng, events)
    topics = _ITEMS + rng.integers(20, size=(len(rows), 1))
    return desq.Corpus(_named(np.where(rng.random(rows.shape) < 0.1, topics, rows)))


def uneven_baskets(seed: int, events: int) -> desq.Corpus:
    """Noise in baskets of which most are small and a few are large."""
    rng = np.random.default_rng([seed, 4])
    items = _zipf(rng, events).ravel()
    cuts = np.cumsum(rng.choice([1, 2, 3, 20], events, p=[0.5, 0.2, 0.2, 0.1]))
    baskets = [set(part.tolist()) for part in np.split(items, cuts[cuts < len(items)])]
    return desq.Corpus([baskets[start : start + 20] for start in range(0, len(baskets), 20)])


def wide_gaps(seed: int, events: int, items: int) -> Drawn:
    """Even noise of `items` items, in which patterns of 4 items skip 0 to 6 events at each step."""
    rng = np.random.default_rng([seed, 5])
    rows = rng.integers(items, size=(max(events // _LENGTH, 1), _LENGTH))
    patterns = [rng.choice(items, 4, replace=False) for _ in range(PATTERNS)]
    for copy, place in enumerate(rows.reshape(-1, _LENGTH // 2)):
        place[np.cumsum(rng.integers(1, 8, 4))] = patterns[copy % PATTERNS]
    return Drawn(desq.Corpus(_named(rows)), [tuple(*_named(one[None])) for one in patterns])
