"""Rules and contrasts by their definitions, on top of the slow miner. Fractions are exact."""

from collections import Counter
from fractions import Fraction
from functools import cache
from math import comb

import reference
from reference import ARROW, Concat, Expression


def rules(data, antecedent, gap, consequent, *, budget=200_000):
    """Every (x, y, support, confidence, lift) of some support, in result order.

    `data` is a `generators.Data`, and `gap` is None for adjacent sides.
    """
    parts = (antecedent.root, ARROW, *([gap.root] if gap else []), consequent.root)
    whole = Expression(Concat(parts), antecedent.at_start, consequent.at_end)
    x_has_sets, y_has_sets = reference.has_sets(antecedent), reference.has_sets(consequent)
    supports, total = Counter(), 0
    for sequence, weight, times in reference.rows(data.sequences, data.weights, data.ticks):
        total += weight
        for elements, _ in reference.matches(sequence, whole, data.parents, times, budget=budget):
            cut = elements.index(())
            x = reference.as_items(elements[:cut], x_has_sets)
            y = reference.as_items(elements[cut + 1 :], y_has_sets)
            if y and weight:
                supports[x, y] += weight

    of_x, of_y = data.count(antecedent, budget=budget), data.count(consequent, budget=budget)
    found = []
    for (x, y), support in supports.items():
        confidence = Fraction(support, of_x[x])
        found.append((x, y, support, confidence, confidence / Fraction(of_y[y], total)))
    return sorted(found, key=lambda rule: (-rule[3], -rule[2], rule[0], rule[1]))


def group_weights(data, target):
    """The weight of each sequence within the target, and within the rest."""
    weights = data.weights or [1] * len(data.sequences)
    inside = [w * (label == target) for w, label in zip(weights, data.labels, strict=True)]
    return inside, [weight - part for weight, part in zip(weights, inside, strict=True)]


def contrasts(data, expression, target):
    """Every (items, support, other support, difference) that favours the target, in order."""
    inside, outside = group_weights(data, target)
    supports, others = (
        reference.supports(data.sequences, expression, data.parents, weights, data.ticks)
        for weights in (inside, outside)
    )
    size, other_size = sum(inside), sum(outside)
    found = [
        (items, count, others[items], Fraction(count, size) - Fraction(others[items], other_size))
        for items, count in supports.items()
    ]
    return sorted((row for row in found if row[3] > 0), key=lambda row: (-row[3], -row[1], row[0]))


@cache
def fisher(support, other_support, size, other_size):
    """The chance that at least `support` of the pattern's sequences fall in the target."""
    drawn = support + other_support
    ways = sum(comb(size, k) * comb(other_size, drawn - k) for k in range(support, drawn + 1))
    return Fraction(ways, comb(size + other_size, drawn))
