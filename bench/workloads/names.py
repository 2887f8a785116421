"""Draws the names that a random query mentions."""

from __future__ import annotations

import random
from collections import defaultdict
from typing import Any

import desq
from bench import corpus_files
from bench.corpora import Corpora
from bench.workloads import Source

_WINDOW = 8


class NameDrawer:
    """Takes names from random places, so they are common in queries if they are in the corpus,
    and they do occur together."""

    def __init__(self, rng: random.Random, corpora: Corpora, source: Source) -> None:
        self._rng, self._corpus = rng, corpora.load(source)
        self._parents: dict[str, list[str]] = defaultdict(list)
        for child, parent in sorted(corpus_files.read_edges(corpora.prepare(source).directory)):
            self._parents[child].append(parent)
        self.has_hierarchy = bool(self._parents)

    def window(self) -> list[str]:
        """An item from each of eight events in a row, which may run on into the next sequence."""
        index = self._rng.randrange(len(self._corpus))
        events = list(self._corpus[index])
        del events[: self._rng.randrange(len(events) or 1)]
        while len(events) < _WINDOW:
            index = (index + 1) % len(self._corpus)
            events += self._corpus[index]
        return [self._item_of(event) for event in events[:_WINDOW]]

    def item_or_ancestor(self, item: str, *, highest: bool = False) -> str:
        """It is a root every other time, and is quoted for an expression."""
        line = [item]
        while parents := self._parents.get(line[-1]):
            line.append(self._rng.choice(parents))
        is_root = highest or self._rng.random() < 0.5
        return desq.quote(line[-1] if is_root else self._rng.choice(line))

    def _item_of(self, event: Any) -> str:
        return str(self._rng.choice(event) if isinstance(event, tuple) else event)
