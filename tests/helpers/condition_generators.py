"""Seeded random problems with conditions: those of the other generators, with more asked."""

import random
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import cache

import event_generators
import event_trees
import generators
from generators import DOT, random_item
from reference import (
    AnyBut,
    Both,
    Capture,
    Compare,
    Concat,
    Expression,
    Named,
    No,
    Repeat,
    TooManyRunsError,
    Union,
    Wait,
    WithColumns,
)
from spelling import render

COLUMNS = {
    "who": ["ann", "no", "x, y", "7", "it's"],
    "no": [0, 1, 2, -3],
    "a b": [Decimal(text) for text in ("0.1", "0.25", "-1.5", "3")],
    "due": [datetime(2024, 2, 29), datetime(2024, 2, 29, 0, 0, 1), datetime(1969, 7, 20, 20, 17)],
}


def with_columns(rng, data):
    """Values come in runs, so that some parts are long, and some hold a whole match."""
    pools = {}
    for name, values in COLUMNS.items():
        pools[name] = rng.sample(values, rng.choice([1, 2, 2, 3])) * 3 + [None] * rng.randint(0, 1)
    change = rng.choice([1, 1, 0.5, 0.1])

    def column(pool, length):
        values = rng.choices(pool, k=length)
        for at in range(1, length):
            values[at] = values[at - (rng.random() >= change)]
        return values

    sequences = [
        WithColumns(events, {name: column(pool, len(events)) for name, pool in pools.items()})
        for events in data.sequences
    ]
    return replace(data, sequences=sequences)


class Conditioner:
    """Adds conditions to trees. A node that occurs twice gets the same ones in both places."""

    def __init__(self, rng, data):
        self._rng, self._names, self._is_timed = rng, data.names(), data.ticks is not None
        self._share = rng.choice([0, 0.2, 0.3, 0.6])
        self._used = []
        self.node = cache(self._node)

    def expression(self, tree, may_have_same=True):
        rng = self._rng
        has_same = may_have_same and rng.random() < (0.3 if self._share else 0.9)
        same = rng.choice(list(COLUMNS)) if has_same else None
        return replace(tree, root=self.node(tree.root), same=same)

    def test(self):
        rng, count = self._rng, self._rng.choice([1, 1, 1, 2, 3])
        items = [random_item(rng, self._names, False, 0.15) for _ in range(count)]
        items = [self._item(item, 0.3, lambda: (self._comparison(),)) for item in items]
        return Union(tuple(items)) if count > 1 else items[0]

    def _node(self, node):
        rng = self._rng
        if isinstance(node, Named | AnyBut):
            return self._item(node, self._share, self._conditions)
        if isinstance(node, Wait):
            return replace(node, without=self.test()) if rng.random() < 0.6 else node
        if isinstance(node, Repeat) and node.body is DOT and rng.random() < 0.9:
            is_any_gap = (node.least, node.most) == (0, None)
            return Wait(without=self.test()) if is_any_gap and rng.random() < 0.1 else node
        if isinstance(node, Capture | Repeat):
            return replace(node, body=self.node(node.body))
        assert isinstance(node, Concat | Union | Both)
        (children,) = vars(node).values()
        return type(node)(tuple(map(self.node, children)))

    def _item(self, item, share, conditions):
        if isinstance(item, AnyBut) and item.excluded:
            excluded = (self._item(one, max(share, 0.5), conditions) for one in item.excluded)
            return replace(item, excluded=tuple(excluded))
        return replace(item, conditions=conditions()) if self._rng.random() < share else item

    def _conditions(self):
        rng = self._rng
        if not self._used or rng.random() < 0.8:
            kinds = rng.choices([self._comparison, self._absence], k=rng.choice([1, 1, 1, 2]))
            self._used.append(tuple(kind() for kind in kinds))
            return self._used[-1]
        return rng.choice(self._used)

    def _comparison(self):
        rng = self._rng
        name = rng.choice(list(COLUMNS))
        operator = rng.choice(["=", "!=", "!=", *["<", "<=", ">", ">="] * (name != "who")])
        count = rng.randint(1, 3) if operator == "=" else rng.choice([1, 1 + (operator == "!=")])
        return Compare(name, operator, tuple(rng.sample(COLUMNS[name], count)))

    def _absence(self):
        rng = self._rng
        within = rng.choice([None, 0, 1, 1, 2, 2.5, 70]) if self._is_timed else None
        return No(self.test(), rng.random() < 0.5, within)


def _plain(make_tree):
    return lambda rng, names, _: make_tree(rng, names)


def _unions(rng, names, is_timed):
    """Loops over a choice of related names, where the alternatives' conditions differ."""
    up = rng.random() < 0.7
    chosen = rng.choices(names, k=rng.randint(2, 4))
    element = Capture(Union(tuple(Named(name, rng.random() < 0.2, up) for name in chosen)))
    gap = rng.choice([event_trees.ANY_GAP, Repeat(DOT, 0, 1)])
    return Expression(Repeat(Concat((gap, element)), 1, rng.choice([2, 3, None])))


def _named_steps(rng, names, is_timed):
    """Short stretches around named items, between waits and gaps of any length."""

    def stretch():
        named = Named(rng.choice(names), rng.random() < 0.2)
        parts = [rng.choice([named, Capture(named), Capture(replace(named, up=True))])]
        for _ in range(rng.choice([0, 0, 0, 1, 2])):
            other = rng.choice([DOT, Capture(DOT), Capture(random_item(rng, names, True))])
            parts.append(rng.choice([other, Repeat(other, 0, 2)]))
        return rng.sample(parts, len(parts))

    while True:
        parts = stretch()
        for _ in range(rng.choice([0, 1, 1, 2])):
            parts += [event_trees.random_wait(rng) if is_timed else event_trees.ANY_GAP, *stretch()]
        if event_trees.reports(root := Concat(tuple(parts))):
            within = rng.choice([None, None, 3]) if is_timed else None
            return replace(generators.anchored(rng, root, 0.1), within=within)


def _motif(rng, names, is_timed):
    """A few outputs with unbounded gaps, which the motif table counts."""
    parts = [Capture(AnyBut())]
    for _ in range(rng.randint(1, 2)):
        parts += [Repeat(DOT, rng.choice([0, 0, 1]), None), Capture(AnyBut())]
    return Expression(Concat(tuple(parts)))


FAMILIES = event_generators.FAMILIES | {
    "plain nested": (_plain(generators.nested_tree), generators.few_short_sequences, 0.2, 1_500),
    "plain classic": (_plain(generators.classic_tree), generators.few_short_sequences, 0.2, 1_500),
    "named steps": (_named_steps, event_generators.few_short, 0.4, 1_500),
    "long named steps": (_named_steps, event_generators.long, 0.4, 5_000),
    "motifs": (_motif, event_generators.few_short, 0, 1_500),
    "unions": (_unions, generators.few_short_sequences, 0, 1_500),
}


@cache
def problem(family, seed):
    """The problem of this seed in one of the `FAMILIES`."""
    rng = random.Random(f"conditions {family} {seed}")
    make_tree, make_sequences, timed_share, budget = FAMILIES[family]
    is_timed = rng.random() < timed_share
    while True:
        data, duration = event_generators.random_data(rng, make_sequences, is_timed)
        data = with_columns(rng, data)
        tree = Conditioner(rng, data).expression(make_tree(rng, data.names(), is_timed))
        try:
            supports = data.count(tree, budget=budget)
        except TooManyRunsError:
            continue
        if rng.random() < 0.01 + len(supports) / 4:  # empty answers are common
            return generators.Problem(
                **vars(data),
                tree=tree,
                expression=render(rng, tree, duration),
                supports=supports,
                min_support=generators.random_threshold(rng, supports),
            )
