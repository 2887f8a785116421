"""Random expressions with `&`, waits and `;within`. Durations are in ticks."""

from dataclasses import replace

from generators import DOT, anchored, captured_item, random_gap, random_item
from reference import AnyBut, Both, Capture, Concat, Expression, Repeat, Union, Wait, nodes

ANY_GAP = Repeat(DOT, 0, None)


def random_wait(rng):
    """A bound of half a tick shows which way it is rounded."""
    least = rng.choice([None, None, None, 0, 1, 1, 2, 3, 0.5])
    width = rng.choice([None, 0, 1, 1, 2, 2, 3, 6, 1.5, 70])
    return Wait(least, None if width is None else (least or 0) + width)


def _within(rng, tree, is_timed, chance):
    """A timed tree has a wait, a span, or both."""
    has_wait = any(isinstance(node, Wait) for node in nodes(tree.root))
    if not is_timed or (has_wait and rng.random() > chance):
        return tree
    return replace(tree, within=rng.choice([0, 1, 2, 2, 3, 3, 4, 5, 8, 2.5, 70]))


def _choice(rng, names, captured):
    count = rng.choice([1, 1, 1, 2, 3])
    items = tuple(random_item(rng, names, captured, 0.5 / count) for _ in range(count))
    return Union(items) if count > 1 else items[0]


def _operand(rng, names, captured, capture_share):
    if rng.random() < 0.07:
        return random_basket(rng, names, captured, capture_share, sizes=[2])
    if not captured and rng.random() >= capture_share:
        test = _choice(rng, names, False)
        if rng.random() < capture_share / 3:
            return Union((test, Capture(_choice(rng, names, True))))
        return test
    pick = _choice(rng, names, True)
    outside = rng.random() < 0.3  # `(a)*` or `(a*)`
    if not captured and outside:
        pick = Capture(pick)
    if rng.random() < 0.5:
        least = rng.choice([0, 0, 0, 0, 1, 1, 2])
        pick = Repeat(pick, least, rng.choice([None, None, least, least + 1, least + 2]))
    return pick if captured or outside else Capture(pick)


def random_basket(rng, names, captured, capture_share=0.6, sizes=(2, 2, 2, 3)):
    count = rng.choice(sizes)
    return Both(tuple(_operand(rng, names, captured, capture_share) for _ in range(count)))


def random_node(rng, names, depth, captured, is_timed, may_capture=True):
    def child(depth=depth - 1, captured=captured):
        return random_node(rng, names, depth, captured, is_timed, may_capture)

    odds = {"item": 2, "basket": 1.2, "wait": 1.5 * is_timed}
    if depth > 0:
        odds |= {"capture": may_capture * (1 if captured else 5), "concat": 6, "union": 2}
        odds |= {"repeat": 4}
    (kind,) = rng.choices(list(odds), odds.values())
    if kind == "item":
        return random_item(rng, names, captured, dots=0.5)
    if kind == "basket":
        return random_basket(rng, names, captured, 0.6 * may_capture)
    if kind == "wait":
        return random_wait(rng)
    if kind == "capture":
        return Capture(child(depth - rng.randint(0, 1), True))
    if kind == "repeat":
        least = rng.choice([0, 0, 0, 1, 1, 2])
        return Repeat(child(), least, rng.choice([None, None, least, least + 1, least + 2]))
    children = tuple(child() for _ in range(rng.choice([2, 2, 3, 4])))
    return Concat(children) if kind == "concat" else Union(children)


def reports(node, captured=False):
    """Whether an item form is captured, and not only under a repeat of 0."""
    if isinstance(node, Capture | Repeat):
        is_used = isinstance(node, Capture) or node.most != 0
        return is_used and reports(node.body, captured or isinstance(node, Capture))
    if isinstance(node, Concat | Union | Both):
        (children,) = vars(node).values()
        return any(reports(child, captured) for child in children)
    return captured and not isinstance(node, Wait)


def nested(rng, names, is_timed, deepest=3):
    """Anything that the grammar allows."""
    while True:
        root = random_node(rng, names, rng.randint(1, deepest), False, is_timed)
        has_wait = any(isinstance(node, Wait) for node in nodes(root))
        if reports(root) and (has_wait or not is_timed or rng.random() < 0.2):
            return _within(rng, anchored(rng, root), is_timed, 0.3)


def random_element(rng, names, dots=0.8):
    """`(.)`, `(. & .*)` and their like."""
    if rng.random() < 0.25:
        return captured_item(rng, names, dots)
    if rng.random() > dots and reports(basket := random_basket(rng, names, False)):
        return basket
    item = random_item(rng, names, True, dots) if rng.random() < 0.2 else _dot(rng)
    least, most = rng.choice([(0, None)] * 4 + [(0, 1), (0, 1), (0, 2), (1, None), (1, 1)])
    return Capture(Both((item, item if most == least else Repeat(item, least, most))))


def _dot(rng):
    return AnyBut((), rng.random() < 0.3)


def random_test(rng, names):
    if rng.random() < 0.3:
        return random_basket(rng, names, False, 0, sizes=[2])
    return random_item(rng, names, False, 0)


def classic(rng, names, is_timed, longest=None):
    """The shapes that most users write, which are the ones that have fast paths."""

    def between():
        if is_timed and rng.random() < 0.75:
            return random_wait(rng)
        return ANY_GAP if rng.random() < 0.5 else random_gap(rng, names)

    element = random_element(rng, names)
    most = longest or rng.choice([None, None, None, 1, 2, 3, 4])
    least = rng.choice([1, 1, 1, rng.randint(1, min(3, most or 3))])
    shapes = ["n-grams", "subsequences", "subsequences", "gaps", "gaps", "motif"]
    shape = rng.choice(shapes + ["gaps"] * 4 * is_timed)
    if shape == "n-grams":
        root = Repeat(element, least, most)
    elif shape == "subsequences":
        root = Repeat(Concat((ANY_GAP, element)), least, most)
    elif shape == "gaps":
        root = Concat((element, Repeat(Concat((between(), element)), least - 1, most and most - 1)))
    else:
        parts = [element]
        for _ in range(rng.randint(1, (longest or 3) - 1)):
            parts += [between(), random_element(rng, names, dots=0.5)]
        root = Concat(tuple(parts))
    if rng.random() < 0.15:
        root = Concat((random_test(rng, names), between(), root))
    if rng.random() < 0.15:
        root = Concat((root, between(), random_test(rng, names)))
    if is_timed and rng.random() < 0.1:
        root = Concat(tuple(rng.sample([root, random_wait(rng)], 2)))
    return _within(rng, anchored(rng, root, 0.08), is_timed, 0.25)


def unbounded(rng, names, is_timed):
    """All subsequences, where closed and maximal may prune, and near misses where they may not."""
    if rng.random() < 0.3:
        return classic(rng, names, is_timed)
    item = _dot(rng) if rng.random() < 0.8 else random_item(rng, names, True, 0)
    element = Capture(Both((item, Repeat(item, 0, None))) if rng.random() < 0.6 else item)
    least = rng.choice([1, 1, 1, 1, 2, 3])
    step = Concat((ANY_GAP, element))
    root = rng.choice(
        [
            Repeat(step, least, None),
            Repeat(step, least, None),
            Concat((element, Repeat(step, least - 1, None))),
            Repeat(Concat((element, ANY_GAP)), least, None),
        ]
    )
    tree = anchored(rng, root, 0.3) if rng.random() < 0.25 else Expression(root)
    return _within(rng, tree, is_timed, 1)


def chain(rng, names, is_timed):
    """Outputs one after another, with gaps, waits and tests between them and around them."""

    def between():
        least = rng.choice([0, 0, 0, 1, 2])
        gap = Repeat(AnyBut(), least, rng.choice([None, least, least + 1, least + 3, least + 9]))
        return random_wait(rng) if is_timed and rng.random() < 0.4 else gap

    def test():
        return random_item(rng, names, False, 0)

    def element():
        item = Capture(random_item(rng, names, True, dots=0.6))
        more = Repeat(item, *rng.choice([(0, 1), (0, None), (1, 1)]))
        return rng.choice([item, item, item, Both((item, more)), Both((test(), item))])

    before, middle, after = ([test(), between()] * rng.choice([0, 0, 1, 1, 2]) for _ in range(3))
    rest = Repeat(Concat((between(), element())), rng.randint(0, 1), rng.randint(1, 2))
    parts = *before, element(), *middle[::-1][:2], rest, *after[::-1]
    anchors = (rng.random() < 0.1 for _ in range(2))
    return _within(rng, Expression(Concat(parts), *anchors), is_timed, 0.5)
