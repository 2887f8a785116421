"""Rules and contrasts by their definitions, on top of the slow miner. Fractions are exact."""

from collections import Counter, defaultdict
from dataclasses import replace
from decimal import Context, Decimal, localcontext
from fractions import Fraction
from functools import cache
from math import comb
from operator import mul

import reference
from reference import ARROW, AnyBut, Capture, Concat, Expression

_AN_EVENT = Capture(AnyBut())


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
    return ranked_rules(found, "confidence")


def ranked_rules(found, rank):
    place = {"confidence": 3, "lift": 4, "significance": 5}[rank]
    return sorted(found, key=lambda rule: (-rule[place], -rule[2], rule[0], rule[1]))


def rule_events(data, antecedent, gap, consequent, *, budget=200_000):
    """The events that end each x, and those that lead to each y, as (sequence, position)."""
    # The events after the antecedent and before the gap are reported, to learn their places.
    ending = Expression(Concat((antecedent.root, ARROW, _AN_EVENT)), antecedent.at_start)
    parts = (_AN_EVENT, *([gap.root] if gap else []), consequent.root)
    leading = Expression(Concat(parts), at_end=consequent.at_end)
    x_has_sets, y_has_sets = reference.has_sets(antecedent), reference.has_sets(consequent)
    ends, leads = defaultdict(set), defaultdict(set)
    for index, sequence in enumerate(data.sequences):
        for elements, positions in _matches(data, index, ending, None, budget):
            ends[reference.as_items(elements[:-2], x_has_sets)].add((index, positions[-1] - 1))
        for elements, _ in _matches(data, index, replace(antecedent, at_end=True), 0, budget):
            ends[reference.as_items(elements, x_has_sets)].add((index, len(sequence) - 1))
        for elements, (position,) in _matches(data, index, leading, 1, budget):
            if elements[1:]:
                leads[reference.as_items(elements[1:], y_has_sets)].add((index, position))
    return dict(ends), dict(leads)


def _matches(data, index, expression, placed, budget):
    times = data.ticks and data.ticks[index]
    sequence = data.sequences[index]
    return reference.matches(
        sequence, expression, data.parents, times, placed=placed, budget=budget
    )


def rules_by_events(data, ends, leads):
    """Every (x, y, support, confidence, lift, signed G²) of some support, in no order."""
    weights = data.weights or [1] * len(data.sequences)
    total = sum(weight * len(row) for weight, row in zip(weights, data.sequences, strict=True))

    def weight_of(events):
        return sum(weights[index] for index, _ in events)

    found, of_y = [], {y: weight_of(events) for y, events in leads.items()}
    for x, ended in ends.items():
        size = weight_of(ended)
        for y, leading in leads.items():
            if support := weight_of(ended & leading):
                confidence = Fraction(support, size)
                lift = confidence / Fraction(of_y[y], total)
                value = log_likelihood(support, of_y[y] - support, size, total - size)
                found.append((x, y, support, confidence, lift, -value if lift < 1 else value))
    return found


@cache
def log_likelihood(first, second, first_size, second_size):
    """G², rounded to 8 decimals, where `first` of one group and `second` of the other have it."""
    total, having = first_size + second_size, first + second
    cells = [
        (first, first_size * having),
        (first_size - first, first_size * (total - having)),
        (second, second_size * having),
        (second_size - second, second_size * (total - having)),
    ]
    with localcontext(Context(prec=40)):
        terms = (
            count * (Decimal(count * total) / margins).ln() for count, margins in cells if count
        )
        return round(2 * sum(terms), 8)


def group_weights(data, target):
    """The weight of each sequence within the target, and within the rest."""
    weights = data.weights or [1] * len(data.sequences)
    inside = [w * (label == target) for w, label in zip(weights, data.labels, strict=True)]
    return inside, [weight - part for weight, part in zip(weights, inside, strict=True)]


def group_sizes(data, target, count="sequences"):
    lengths = [len(row) if count == "occurrences" else 1 for row in data.sequences]
    return [sum(map(mul, weights, lengths)) for weights in group_weights(data, target)]


def supports_by_sequence(data, expression, count="sequences"):
    """What each sequence adds to the supports for each unit of its weight."""
    placed, has_sets = int(count == "occurrences"), reference.has_sets(expression)
    found = (_matches(data, at, expression, placed, 200_000) for at in range(len(data.sequences)))
    return [Counter(reference.as_items(elements, has_sets) for elements, _ in one) for one in found]


def contrasts(data, expression, target, rank="difference", count="sequences"):
    """Every (items, support, other support, difference) that favours the target, in order."""
    by_sequence = supports_by_sequence(data, expression, count)
    return ranked_contrasts(data, by_sequence, target, rank, count, rank == "significance")


def ranked_contrasts(data, by_sequence, target, rank, count, prefers_short):
    supports, others = Counter(), Counter()
    for counts, inside, outside in zip(by_sequence, *group_weights(data, target), strict=True):
        for items, number in counts.items():
            supports[items] += inside * number
            others[items] += outside * number
    (size, other_size), found = group_sizes(data, target, count), []
    for items, support in supports.items() if size and other_size else ():
        difference = Fraction(support, size) - Fraction(others[items], other_size)
        if difference > 0:
            found.append((items, support, others[items], difference))

    def order(row):
        length = sum(len(reference.as_set(element)) for element in row[0])
        score = row[3] if rank == "difference" else log_likelihood(*row[1:3], size, other_size)
        return -score, -row[1], length * prefers_short, row[0]

    return sorted(found, key=order)


def cover(data, expression, target, rank, count, min_support):
    """Yields the rows of `contrasts` that make a cover, each with its p-value."""
    by_sequence = supports_by_sequence(data, expression, count)
    while True:
        sizes = group_sizes(data, target, count)
        floor = min_support if isinstance(min_support, int) else min_support * sizes[0]
        rows = ranked_contrasts(data, by_sequence, target, rank, count, prefers_short=True)
        row = next((row for row in rows if row[1] >= floor), None)
        if row is None or (p_value := fisher(*row[1:3], *sizes)) > Fraction(1, 20):
            return
        yield *row, p_value
        weights = zip(data.weights or [1] * len(by_sequence), by_sequence, strict=True)
        data = replace(data, weights=[weight * (row[0] not in own) for weight, own in weights])


@cache
def fisher(support, other_support, size, other_size):
    """The chance that at least `support` of the pattern's sequences fall in the target."""
    drawn = support + other_support
    ways = sum(comb(size, k) * comb(other_size, drawn - k) for k in range(support, drawn + 1))
    return Fraction(ways, comb(size + other_size, drawn))
