"""Summaries as docs/summaries.md defines them, by scoring every candidate for every row."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

import reference


class Match(NamedTuple):
    steps: float  # their cost
    sequence: int
    positions: tuple
    weight: int
    held: frozenset  # each item that it would set aside, as (sequence, position, item)


class Row(NamedTuple):
    items: tuple
    uses: int
    bits: float
    matches: list


def bits(ratio):
    """Its logarithm, to the nearest multiple of 2**-20. Sums of such floats are exact."""
    return round(math.log2(ratio) * 2**20) / 2**20


class Code:
    """What items and patterns cost."""

    def __init__(self, sequences, parents, weights):
        self.ancestors = reference.ancestry(parents)
        self.sizes, self.holding, self.pairs, self.repeats = (Counter() for _ in range(4))
        for sequence, weight, _ in reference.rows(sequences, weights, None):
            events = list(map(reference.as_set, sequence))
            for event in events:
                self.sizes[len(event)] += weight
            held = (frozenset().union(*map(self.ancestors, event)) for event in events)
            for item, count in Counter(item for items in held for item in items).items():
                self.holding[item] += weight * count
                self.pairs[item] += weight * count * (len(events) - 1)
                self.repeats[item] += weight * count * (count - 1)
        self.events = self.sizes.total()
        self.pattern, self.set_discount = cache(self._pattern), cache(self._set_discount)

    def item(self, item):
        return bits(self.events / self.holding[item])

    def repeat_discount(self, item):
        if not self.repeats[item]:
            return 0
        nearby = Fraction(self.repeats[item], self.pairs[item])
        return max(bits(nearby / Fraction(self.holding[item], self.events)), 0)

    def _set_discount(self, size):
        def mean_ways(picked):
            ways = sum(weight * math.perm(k, picked) for k, weight in self.sizes.items())
            return Fraction(ways, self.events)

        return bits(max(mean_ways(size) / mean_ways(1) ** size, 1))

    def _pattern(self, items):
        cost, earlier = 0, []
        for element in map(reference.as_set, items):
            for item in element:
                related = [other for other in earlier if other in self.ancestors(item)]
                related += [item for other in earlier if item in self.ancestors(other)]
                cost += self.item(item) - max(map(self.repeat_discount, related), default=0)
            cost -= self.set_discount(len(element)) + len(element) - 1
            earlier += element
        return cost

    def saving(self, cost, uses, steps):
        pointer = bits(self.events / uses)
        return (uses - 1) * cost - uses * pointer - bits(self.events) - steps


def matches_by_pattern(sequences, expression, parents, weights, times, budget=20_000):
    """Each pattern's occurrences. With `;same`, a step counts only the events of its part."""
    ancestors, found = reference.ancestry(parents), defaultdict(list)
    whole = replace(expression, same=None)
    for index, (sequence, weight, ticks) in enumerate(reference.rows(sequences, weights, times)):
        parts = [(range(len(sequence)), sequence, ticks)]
        if expression.same is not None:
            parts = reference.parts(sequence, expression.same, ticks)
        for places, events, clock in parts if weight else ():
            for items, ats in reference.occurrences(events, whole, parents, clock, budget=budget):
                steps = sum(bits((b - a) * (b - a + 1)) for a, b in pairwise(ats))
                held = frozenset(
                    (index, places[at], item)
                    for at, element in zip(ats, items, strict=True)
                    for item in reference.as_set(events[at])
                    if ancestors(item) & reference.as_set(element)
                )
                positions = tuple(places[at] for at in ats)
                found[items].append(Match(steps, index, positions, weight, held))
    return found


def best_row(code, items, matches, taken):
    """The pattern with the uses that save most, or None if none save anything."""
    cost, best = code.pattern(items), None
    uses, held = [], set()
    for _, equally_cheap in groupby(sorted(matches), key=lambda match: match.steps):
        for match in equally_cheap:
            if match.held.isdisjoint(taken) and match.held.isdisjoint(held):
                uses.append(match)
                held |= match.held
        if count := sum(use.weight for use in uses):
            saving = code.saving(cost, count, sum(use.weight * use.steps for use in uses))
            if saving > (best.bits if best else 0):
                best = Row(items, count, saving, list(uses))
    return best


def summarize(code, found, min_support):
    """All rows, from the result of `matches_by_pattern`."""
    candidates = {
        items: matches
        for items, matches in found.items()
        if sum(match.weight for match in matches) >= min_support
    }
    rows, taken = [], set()
    while scored := [row for pair in candidates.items() if (row := best_row(code, *pair, taken))]:
        rows.append(min(scored, key=lambda row: (-row.bits, row.items)))
        taken.update(*(use.held for use in rows[-1].matches))
        del candidates[rows[-1].items]
    return rows
