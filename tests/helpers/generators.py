"""Seeded random mining problems, each with the reference's answer."""

import random
import warnings
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache

import reference
from reference import AnyBut, Capture, Concat, Expression, Named, Repeat, Union
from spelling import render

import desq

# Some need quotes, and their order as text differs from their order here.
NAMES = ["a", "b", "c", "B", "10", "9", "U.S.", "it's", "é", "x y", "ab", "$"]
DOT = AnyBut()


@dataclass(eq=False)
class Data:
    """A corpus. desq is given the `times`, and the reference the same as exact `ticks`."""

    sequences: list
    parents: dict
    weights: list | None
    times: list | None = None
    ticks: list | None = None
    labels: list | None = None

    def corpus(self):
        return quiet_corpus(self.sequences, self.parents, self.weights, **self._options())

    def names(self):
        """All that an expression may name."""
        rows = (*self.sequences, *self.parents.values(), self.parents)
        return sorted({name for row in rows for event in row for name in reference.as_set(event)})

    def count(self, tree, **options):
        return reference.supports(
            self.sequences, tree, self.parents, self.weights, self.ticks, **options
        )

    def call(self, function, *arguments, **options):
        """The Python text of a call on this corpus, for the message of a failed test."""
        given = {"hierarchy": self.parents or None, "weights": self.weights, **self._options()}
        corpus = f"desq.Corpus({self.sequences}, {_keywords(given)})"
        written = ", ".join([corpus, *map(repr, arguments), _keywords(options)])
        return f"desq.{function}({written.rstrip(', ')})"

    @contextmanager
    def reporting(self, knobs, function, *arguments, **options):
        """Adds the call that reproduces it to whatever goes wrong in the block."""
        try:
            yield
        except Exception as error:
            call = self.call(function, *arguments, **options)
            if knobs:
                call = f"with desq._mining.tuning.override(**{knobs}): print(*{call}, sep='\\n')"
            raise AssertionError(
                f"to reproduce: import datetime, desq; from decimal import Decimal\n{call}"
            ) from error

    def _options(self):
        given = {"times": self.times, "labels": self.labels}
        if self.sequences and isinstance(self.sequences[0], reference.WithColumns):
            names = self.sequences[0].columns
            given["columns"] = {
                name: [sequence.columns[name] for sequence in self.sequences] for name in names
            }
        return {name: value for name, value in given.items() if value is not None}


def _keywords(options):
    return ", ".join(f"{name}={value!r}" for name, value in options.items())


@dataclass(eq=False, kw_only=True)
class Problem(Data):
    tree: Expression
    expression: str
    supports: dict
    min_support: int

    def answer(self):
        return reference.frequent(self.supports, self.min_support)

    def __str__(self):
        return self.call("mine", self.expression, min_support=self.min_support)


def quiet_corpus(sequences, parents, weights=None, **options):
    """A random hierarchy may name none of the items, which is worth a warning only to users."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", desq.DesqWarning)
        return desq.Corpus(sequences, hierarchy=parents or None, weights=weights, **options)


@cache
def problem(family, seed):
    """The problem of this seed in one of the `FAMILIES`."""
    rng = random.Random(f"{family} {seed}")
    make_tree, make_sequences = FAMILIES[family]
    while True:
        names = rng.sample(NAMES, rng.choice([2, 3, 3, 4, 5, 6, 8, 12]))
        parents = random_dag(rng, names)
        sequences = make_sequences(rng, names)
        data = Data(sequences, parents, random_weights(rng, len(sequences)))
        if known := data.names():
            tree = make_tree(rng, known)
            if solved := solve(rng, data, tree, render(rng, tree), budget=5_000):
                return solved


def solve(rng, data, tree, expression, budget):
    """The problem with its answer, or None if that is too large or tests too little."""
    try:
        supports = data.count(tree, budget=budget)
    except reference.TooManyRunsError:
        return None
    if rng.random() > 0.02 + len(supports) / 12:  # small answers are common
        return None
    fields = {"supports": supports, "min_support": random_threshold(rng, supports)}
    return Problem(**vars(data), tree=tree, expression=expression, **fields)


def random_threshold(rng, supports):
    """At or just above some pattern's support, which is where an off-by-one shows."""
    levels = sorted(set(supports.values()) - {0})
    level = levels[int(len(levels) * rng.random() ** 2.5)] if levels else 1
    return level + (rng.random() < 0.2)


def random_dag(rng, names):
    density = rng.choice([0, 0, 0.6, 1, 2]) / len(names)
    parents = {
        child: [parent for parent in names[i + 1 :] if rng.random() < density * 1.5]
        for i, child in enumerate(names)
    }
    return {child: above for child, above in parents.items() if above}


def random_weights(rng, count):
    choices = rng.choice([None, None, None, [0, 1, 2, 3], [1, 1, 200], [0, 1, 2**32, 2**53 + 1]])
    return choices and rng.choices(choices, k=count)


def _sequences(rng, names, count, longest):
    skew = rng.choice([1, 0.7, 0.4])
    odds = [skew**rank for rank in range(len(names))]
    sequences = []
    for _ in range(count):
        sequence = rng.choices(names, odds, k=rng.randint(0, longest))
        if sequences and rng.random() < 0.3:  # equal suffixes and equal sequences
            earlier = rng.choice(sequences)
            cut = rng.randint(0, len(earlier))
            sequence = sequence[:cut] + earlier[cut:]
        sequences.append(sequence)
    return sequences


def few_short_sequences(rng, names):
    return _sequences(rng, names, rng.randint(1, 10), rng.randint(3, 9))


def many_short_sequences(rng, names):
    return _sequences(rng, names, rng.choice([20, 63, 64, 65, 140]), rng.randint(3, 6))


def long_sequences(rng, names):
    """Lengths around the sizes of one, two and four machine words, and of a one-byte varint."""
    sequences = _sequences(rng, names, rng.randint(1, 3), 20)
    odds = [0.35**rank for rank in range(len(names))]
    for _ in range(rng.randint(2, 3)):
        length = rng.choice([32, 64, 64, 90, 128, 256]) + rng.randint(-1, 1)
        sequences.insert(rng.randint(0, len(sequences)), rng.choices(names, odds, k=length))
    return sequences


def random_item(rng, names, captured, dots=0.35):
    up = captured and rng.random() < 0.4
    roll = rng.random()
    if roll < dots:
        return AnyBut((), up)
    if rng.random() < 0.2:
        chosen = rng.choices(names, k=rng.randint(1, 3))
        return AnyBut(tuple(Named(name, rng.random() < 0.4) for name in chosen), up)
    return Named(rng.choice(names), rng.random() < 0.3, up)


def random_node(rng, names, depth, captured):
    def children():
        count = rng.choice([2, 2, 3, 4])
        return tuple(random_node(rng, names, depth - 1, captured) for _ in range(count))

    kinds = ["item", "capture", "concat", "union", "repeat"]
    kind = rng.choices(kinds, [2, 1 if captured else 4, 4, 2, 4])[0] if depth > 0 else "item"
    if kind == "item":
        return random_item(rng, names, captured)
    if kind == "capture":
        return Capture(random_node(rng, names, depth - rng.randint(0, 1), True))
    if kind == "concat":
        return Concat(children())
    if kind == "union":
        return Union(children())
    least = rng.choice([0, 0, 0, 1, 1, 2, 3])
    most = rng.choice([None, None, least, least + 1, least + 1, least + 2])
    return Repeat(random_node(rng, names, depth - 1, captured), least, most)


def has_capture(node):
    return any(isinstance(below, Capture) for below in reference.nodes(node))


def anchored(rng, root, chance=0.15):
    return Expression(root, rng.random() < chance, rng.random() < chance)


def nested_tree(rng, names):
    """Anything that the grammar allows."""
    while not has_capture(root := random_node(rng, names, rng.randint(1, 4), False)):
        pass
    return anchored(rng, root)


def captured_item(rng, names, dots):
    if rng.random() < 0.15:
        return Capture(Union(tuple(random_item(rng, names, True, 0) for _ in range(2))))
    return Capture(random_item(rng, names, True, dots))


def random_gap(rng, names):
    skipped = DOT if rng.random() < 0.85 else random_item(rng, names, False, 0)
    least = rng.choice([0, 0, 0, 0, 1, 2])
    return Repeat(skipped, least, rng.choice([None, None, None, least, least + 1, least + 3]))


def classic_tree(rng, names, longest=None):
    """The shapes that most users write, which are the ones that have fast paths."""
    item = captured_item(rng, names, dots=0.75)
    most = rng.randint(1, longest) if longest else rng.choice([None, None, 1, 2, 3, 4])
    least = rng.randint(1, min(3, most or 3))
    shape = rng.choice(["n-grams", "subsequences", "gaps", "gaps", "motif", "motif"])
    if shape == "n-grams":
        root = Repeat(item, least, most)
    elif shape == "subsequences":
        root = Repeat(Concat((Repeat(DOT, 0, None), item)), least, most)
    elif shape == "gaps":
        root = Concat(
            (item, Repeat(Concat((random_gap(rng, names), item)), least - 1, most and most - 1))
        )
    else:
        parts = [item]
        for _ in range(rng.randint(1, (longest or 4) - 1)):
            parts += [random_gap(rng, names), captured_item(rng, names, dots=0.3)]
        root = Concat(tuple(parts))
    if rng.random() < 0.15:
        root = Concat((random_item(rng, names, False, 0), random_gap(rng, names), root))
    if rng.random() < 0.15:
        root = Concat((root, random_gap(rng, names), random_item(rng, names, False, 0)))
    return anchored(rng, root, 0.07)


def wide_tree(rng, names):
    """An automaton of about 64 states or more, which no reduction makes small."""
    width = rng.choice([29, 60, 61, 62, 63, 64, 70, 126, 130])
    filler = DOT if rng.random() < 0.8 else Union((DOT, Named(rng.choice(names))))
    wide = Repeat(filler, rng.choice([0, 0, width // 2, width - 2, width]), width)
    first, last = (captured_item(rng, names, dots=0.15) for _ in range(2))
    extra = random_node(rng, names, 2, False)
    root = rng.choice(
        [
            Concat((first, wide, last)),
            Concat((first, wide, last, extra)),
            Concat((first, wide, random_item(rng, names, False, 0))),
            Concat((random_item(rng, names, False, 0), wide, last)),
            Concat((first, Repeat(Concat((wide, last)), 1, rng.choice([2, None])))),
            Union((Concat((first, wide, last)), Capture(extra))),
        ]
    )
    return anchored(rng, root)


FAMILIES = {
    "nested": (nested_tree, few_short_sequences),
    "classic": (classic_tree, few_short_sequences),
    "many sequences": (
        lambda rng, names: rng.choice([classic_tree, nested_tree])(rng, names),
        many_short_sequences,
    ),
    "long sequences": (lambda rng, names: classic_tree(rng, names, longest=3), long_sequences),
    "wide automaton": (wide_tree, long_sequences),
}
