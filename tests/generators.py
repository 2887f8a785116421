"""Seeded random mining problems, each with the reference's answer."""

import random
import warnings
from dataclasses import dataclass
from functools import cache

import reference
from reference import AnyBut, Capture, Concat, Expression, Named, Repeat, Union

import desq

# Some need quotes, and their order as text differs from their order here.
NAMES = ["a", "b", "c", "B", "10", "9", "U.S.", "it's", "é", "x y", "ab", "$"]
DOT = AnyBut()


@dataclass
class Problem:
    tree: Expression
    expression: str
    sequences: list
    parents: dict
    weights: list | None
    supports: dict
    min_support: int

    def corpus(self):
        return quiet_corpus(self.sequences, self.parents, self.weights)

    def answer(self):
        return reference.frequent(self.supports, self.min_support)

    def __str__(self):
        corpus = f"desq.Corpus({self.sequences}, hierarchy={self.parents}, weights={self.weights})"
        return f"desq.mine({corpus}, {self.expression!r}, min_support={self.min_support})"


def quiet_corpus(sequences, parents, weights=None):
    """A random hierarchy may name none of the items, which is worth a warning only to users."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", desq.DesqWarning)
        return desq.Corpus(sequences, hierarchy=parents or None, weights=weights)


@cache
def problem(family, seed):
    """The problem of this seed in one of the `FAMILIES`."""
    rng = random.Random(f"{family} {seed}")
    make_tree, make_sequences = FAMILIES[family]
    while True:
        names = rng.sample(NAMES, rng.choice([2, 3, 3, 4, 5, 6, 8, 12]))
        parents = random_dag(rng, names)
        sequences = make_sequences(rng, names)
        known = {*parents, *(name for row in (*sequences, *parents.values()) for name in row)}
        if not known:
            continue
        tree = make_tree(rng, sorted(known))
        weights = random_weights(rng, len(sequences))
        try:
            supports = reference.supports(sequences, tree, parents, weights, budget=8_000)
        except reference.TooManyRunsError:
            continue
        levels = sorted(set(supports.values()) - {0})
        if rng.random() > 0.1 + len(supports) / 10:  # small answers are common, and test little
            continue
        # A threshold at or just above some pattern's support is where an off-by-one shows.
        level = levels[int(len(levels) * rng.random() ** 2.5)] if levels else 1
        min_support = level + (rng.random() < 0.2)
        return Problem(tree, render(rng, tree), sequences, parents, weights, supports, min_support)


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


def _has_capture(node):
    children = getattr(node, "parts", ()) + getattr(node, "branches", ())
    if isinstance(node, Repeat):
        children = (node.body,)
    return isinstance(node, Capture) or any(map(_has_capture, children))


def _anchored(rng, root, chance=0.15):
    return Expression(root, rng.random() < chance, rng.random() < chance)


def nested_tree(rng, names):
    """Anything that the grammar allows."""
    while not _has_capture(root := random_node(rng, names, rng.randint(1, 4), False)):
        pass
    return _anchored(rng, root)


def _captured_item(rng, names, dots):
    if rng.random() < 0.15:
        return Capture(Union(tuple(random_item(rng, names, True, 0) for _ in range(2))))
    return Capture(random_item(rng, names, True, dots))


def _gap(rng, names):
    skipped = DOT if rng.random() < 0.85 else random_item(rng, names, False, 0)
    least = rng.choice([0, 0, 0, 0, 1, 2])
    return Repeat(skipped, least, rng.choice([None, None, None, least, least + 1, least + 3]))


def classic_tree(rng, names, longest=None):
    """The shapes that most users write, which are the ones that have fast paths."""
    item = _captured_item(rng, names, dots=0.75)
    most = rng.randint(1, longest) if longest else rng.choice([None, None, 1, 2, 3, 4])
    least = rng.randint(1, min(3, most or 3))
    shape = rng.choice(["n-grams", "subsequences", "gaps", "gaps", "motif", "motif"])
    if shape == "n-grams":
        root = Repeat(item, least, most)
    elif shape == "subsequences":
        root = Repeat(Concat((Repeat(DOT, 0, None), item)), least, most)
    elif shape == "gaps":
        root = Concat(
            (item, Repeat(Concat((_gap(rng, names), item)), least - 1, most and most - 1))
        )
    else:
        parts = [item]
        for _ in range(rng.randint(1, (longest or 4) - 1)):
            parts += [_gap(rng, names), _captured_item(rng, names, dots=0.3)]
        root = Concat(tuple(parts))
    if rng.random() < 0.15:
        root = Concat((random_item(rng, names, False, 0), _gap(rng, names), root))
    if rng.random() < 0.15:
        root = Concat((root, _gap(rng, names), random_item(rng, names, False, 0)))
    return _anchored(rng, root, 0.07)


def wide_tree(rng, names):
    """An automaton of about 64 states or more, which no reduction makes small."""
    width = rng.choice([29, 60, 61, 62, 63, 64, 70, 126, 130])
    filler = DOT if rng.random() < 0.8 else Union((DOT, Named(rng.choice(names))))
    wide = Repeat(filler, rng.choice([0, 0, width // 2, width - 2, width]), width)
    first, last = (_captured_item(rng, names, dots=0.15) for _ in range(2))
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
    return _anchored(rng, root)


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


def render(rng, expression):
    """Writes a tree as text, choosing at random among the spellings that mean the same."""

    def space():
        return rng.choice(["", "", "", " ", "\n\t"])

    def up(node):
        return rng.choice("^^↑") if node.up else ""

    def named(node, caret):
        text = node.name
        if not text.isalnum() or rng.random() < 0.1:
            mark = rng.choice("'\"")
            text = mark + text.replace(mark, mark * 2) + mark
        return text + "".join(rng.sample(["=" if node.exact else "", caret], 2))

    def counts(least, most):
        spellings = [f"{{{least},{'' if most is None else most}}}"]
        if least == most:
            spellings.append(f"{{{least}}}")
        if least == 0 and most is not None:
            spellings.append(f"{{,{most}}}")
        sign = {(0, 1): "?", (0, None): "*", (1, None): "+"}.get((least, most))
        return rng.choice(spellings + [sign] * 3 if sign else spellings)

    def write(node, needs_brackets=()):
        if isinstance(node, needs_brackets) or rng.random() < 0.03:
            return f"[{space()}{write(node)}]"
        if isinstance(node, Named):
            return named(node, up(node))
        if isinstance(node, AnyBut):
            if not node.excluded:
                return "." + up(node)
            if len(node.excluded) == 1 and rng.random() < 0.7:
                return "!" + named(node.excluded[0], up(node))
            return f"![{'|'.join(named(other, '') for other in node.excluded)}]{up(node)}"
        if isinstance(node, Capture):
            return f"({write(node.body)}{space()})"
        if isinstance(node, Union):
            return f"{space()}|{space()}".join(map(write, node.branches))
        if isinstance(node, Repeat):
            return write(node.body, (Union, Concat)) + counts(node.least, node.most)
        text = ""
        for part in (write(part, Union) for part in node.parts):
            text += (space() if text[-1:] in ")]}?*+" else " ") + part
        return text

    return "^" * expression.at_start + write(expression.root) + space() + "$" * expression.at_end
