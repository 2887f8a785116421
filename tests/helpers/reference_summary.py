"""Summaries as docs/summaries.md defines them, by scoring every candidate for every row."""

import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import groupby, pairwise
from typing import NamedTuple

import reference


class Match(NamedTuple):
    steps: Fraction  # their cost
    sequence: int
    positions: tuple
    weight: int
    held: frozenset  # each item that it would set aside, as (sequence, position, item)


class Row(NamedTuple):
    items: tuple
    uses: int
    bits: Fraction
    matches: list


def bits(ratio):
    """Its logarithm, to the nearest multiple of 2**-20."""
    return Fraction(round(math.log2(ratio) * 2**20), 2**20)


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

    def item(self, item):
        return bits(Fraction(self.events, self.holding[item]))

    def repeat_discount(self, item):
        if not self.repeats[item]:
            return 0
        nearby = Fraction(self.repeats[item], self.pairs[item])
        return max(bits(nearby / Fraction(self.holding[item], self.events)), 0)

    def set_discount(self, size):
        def mean_ways(picked):
            ways = sum(weight * math.perm(k, picked) for k, weight in self.sizes.items())
            return Fraction(ways, self.events)

        return bits(max(mean_ways(size) / mean_ways(1) ** size, 1))

    def pattern(self, elements):
        cost, earlier = 0, []
        for element in elements:
            for item in element:
                related = [other for other in earlier if other in self.ancestors(item)]
                related += [item for other in earlier if item in self.ancestors(other)]
                cost += self.item(item) - max(map(self.repeat_discount, related), default=0)
            cost -= self.set_discount(len(element)) + len(element) - 1
            earlier += element
        return cost

    def saving(self, cost, uses, steps):
        pointer = bits(Fraction(self.events, uses))
        return (uses - 1) * cost - uses * pointer - bits(self.events) - steps


def matches_by_pattern(sequences, expression, parents, weights, times, parts=None, budget=20_000):
    """`parts` has a value for each event, which stands for the column of a `;same`."""
    ancestors, found = reference.ancestry(parents), defaultdict(list)
    for index, (sequence, weight, ticks) in enumerate(reference.rows(sequences, weights, times)):
        values = parts[index] if parts else [0] * len(sequence)
        for value in set(values) - {None} if weight else ():
            places = [at for at, other in enumerate(values) if other == value]
            events, clock = [sequence[at] for at in places], ticks and [ticks[at] for at in places]
            for items, ats in reference.occurrences(
                events, expression, parents, clock, budget=budget
            ):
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
    cost, best = code.pattern([sorted(reference.as_set(element)) for element in items]), None
    uses, held = [], set(taken)
    for _, equally_cheap in groupby(sorted(matches), key=lambda match: match.steps):
        for match in equally_cheap:
            if not match.held & held:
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
