"""Seeded random problems with baskets and times, each with the reference's answer."""

import random
from datetime import datetime, timedelta
from decimal import Decimal
from functools import cache, partial
from itertools import accumulate

import event_trees
import generators
from generators import NAMES, Data
from spelling import render

MANY_NAMES = [f"n{number}" for number in range(150)]


def _dates(origin, tick, *units):
    def duration(rng, ticks):
        unit, per_tick = rng.choice(units)
        return f"{Decimal(ticks) * per_tick}{unit}"

    return lambda ticks: origin + ticks * tick, duration


def _numbers(origin, tick, kind):
    return lambda ticks: kind(origin + ticks * tick), lambda rng, ticks: str(Decimal(ticks) * tick)


# Each turns ticks into a time, and into the text of a duration.
CLOCKS = [
    _numbers(0, 1, int),
    _numbers(-7, 1, int),
    _numbers(2**60, 2**32 + 1, int),
    _numbers(0, Decimal("0.1"), float),
    _numbers(Decimal("-1.003"), Decimal("0.07"), float),
    _dates(datetime(2024, 2, 27), timedelta(days=1), ("d", 1), ("h", 24)),
    _dates(datetime(1969, 12, 31, 22), timedelta(minutes=30), ("min", 30), ("s", 1800)),
    _dates(datetime(9999, 1, 1), timedelta(milliseconds=1), ("ms", 1), ("s", Decimal("0.001"))),
]


def _event_maker(rng, names, skews=(1, 0.7, 0.4)):
    """Some corpora have no basket, and in the others a lone item may stand bare."""
    skew = rng.choice(skews)
    odds = [skew**rank for rank in range(len(names))]
    sizes = rng.choice([[1], [1, 1, 1, 2], [1, 2, 3], [1, 2, 3], [1, 2, 3, 4, 6]])

    def event():
        items = rng.choices(names, odds, k=rng.choice(sizes))
        return items[0] if len(items) == 1 and rng.random() < 0.8 else tuple(items)

    return event


def _sequences(rng, event, count, longest):
    sequences = []
    for _ in range(count):
        sequence = [event() for _ in range(rng.randint(0, longest))]
        if sequences and rng.random() < 0.3:  # equal suffixes, though at other times
            earlier = rng.choice(sequences)
            cut = rng.randint(0, len(earlier))
            sequence = sequence[:cut] + earlier[cut:]
        sequences.append(sequence)
    return sequences


def few_short(rng, names):
    return _sequences(rng, _event_maker(rng, names), rng.randint(1, 9), rng.randint(3, 7))


def many_short(rng, names):
    count = rng.choice([20, 63, 64, 65, 140])
    return _sequences(rng, _event_maker(rng, names), count, rng.randint(2, 4))


def many_items(rng, names):
    return _sequences(rng, _event_maker(rng, names, [1, 0.98]), rng.randint(20, 40), 4)


def long(rng, names):
    """Lengths around the sizes of one, two and four machine words."""
    event = _event_maker(rng, names, [0.3, 0.5])
    sequences = _sequences(rng, event, rng.randint(1, 3), 20)
    for _ in range(2):
        length = rng.choice([32, 64, 64, 90, 128, 128, 256]) + rng.randint(-1, 1)
        sequence = [event() for _ in range(length)]
        # In so many events nearly all occurs. Rare items at the ends of words keep supports apart.
        for place in {0, 62, 63, 64, 65, 127, 128, length - 1}:
            if place < length and rng.random() < 0.3:
                sequence[place] = tuple(rng.sample(names, rng.randint(1, 2)))
        sequences.insert(rng.randint(0, len(sequences)), sequence)
    return sequences


def one_long(rng, names):
    event = _event_maker(rng, names, [0.4, 0.7])
    return [[event() for _ in range(rng.randint(150, 500))]]


def copies(rng, names):
    """Equal sequences, and parts of each other: few of their patterns are closed."""
    event = _event_maker(rng, names, [1, 0.8])
    sequences = [[event() for _ in range(rng.randint(2, 6))] for _ in range(rng.randint(1, 3))]
    for _ in range(rng.randint(1, 8)):
        kept = rng.choice([1, 1, 0.8, 0.6])
        sequence = [
            tuple(rng.sample(old, rng.randint(1, len(old))))
            if isinstance(old, tuple) and rng.random() > kept
            else old
            for old in rng.choice(sequences)
            if rng.random() < kept
        ]
        if rng.random() < 0.3:
            sequence.insert(rng.randint(0, len(sequence)), event())
        sequences.append(sequence)
    return sequences


def random_data(rng, make_sequences, is_timed):
    """A corpus with an event, and the function that writes a duration for it."""
    while True:
        if make_sequences is many_items:
            names = rng.sample(MANY_NAMES, rng.choice([70, 150]))
        else:
            names = rng.sample(NAMES, rng.choice([2, 3, 3, 4, 5, 6, 8, 12]))
        sequences = make_sequences(rng, names)
        if any(sequences):
            break
    weights = generators.random_weights(rng, len(sequences))
    data = Data(sequences, generators.random_dag(rng, names[:20]), weights)
    time, duration = rng.choice(CLOCKS)
    if is_timed or rng.random() < 0.2:  # times that nothing asks for change nothing
        steps = rng.choice([[0, 1], [0, 0, 1, 2, 5], [1], [1, 2, 3], [0, 1, 1, 2, 3, 20]])
        data.ticks = [list(accumulate(rng.choices(steps, k=len(row)))) for row in sequences]
        data.times = [list(map(time, ticks)) for ticks in data.ticks]
    return data, partial(duration, rng)


def _any_tree(rng, names, is_timed):
    return rng.choice([event_trees.nested, event_trees.classic])(rng, names, is_timed)


def _short_classic(rng, names, is_timed):
    return event_trees.classic(rng, names, is_timed, longest=rng.choice([2, 2, 3]))


# The trees, the sequences, the share of timed problems, and the reference's budget a sequence.
FAMILIES = {
    "nested baskets": (event_trees.nested, few_short, 0, 1_500),
    "nested waits": (event_trees.nested, few_short, 1, 1_500),
    "classic baskets": (event_trees.classic, few_short, 0, 1_500),
    "classic waits": (event_trees.classic, few_short, 1, 1_500),
    "many sequences": (_any_tree, many_short, 0.5, 600),
    "many items": (_short_classic, many_items, 0.5, 1_000),
    "long sequences": (_short_classic, long, 0.6, 20_000),
    "one long sequence": (_short_classic, one_long, 0.4, 12_000),
    "chains": (event_trees.chain, few_short, 0.8, 1_500),
    "long chains": (event_trees.chain, long, 0.8, 20_000),
    "copies": (event_trees.unbounded, copies, 0.1, 3_000),
}


@cache
def problem(family, seed):
    """The problem of this seed in one of the `FAMILIES`."""
    rng = random.Random(f"events {family} {seed}")
    make_tree, make_sequences, timed_share, budget = FAMILIES[family]
    is_timed = rng.random() < timed_share
    while True:
        data, duration = random_data(rng, make_sequences, is_timed)
        tree = make_tree(rng, data.names(), is_timed)
        if solved := generators.solve(rng, data, tree, render(rng, tree, duration), budget):
            return solved
