"""Seeded random rules, for the tests that hold them to the reference."""

import condition_generators
import event_generators
import event_trees
import generators
from reference import Capture, Concat, Expression
from spelling import render


def random_side(rng, names, is_timed, is_short):
    roll = rng.random()
    if roll < 0.4:
        return event_trees.random_element(rng, names)
    if roll < 0.8 or is_short:
        return event_trees.classic(rng, names, is_timed, 2 if is_short else None).root
    return event_trees.nested(rng, names, is_timed, deepest=2).root


def random_gap(rng, names, is_timed):
    if is_timed and rng.random() < 0.6:
        return Expression(event_trees.random_wait(rng))
    test, skip = event_trees.random_test(rng, names), generators.random_gap(rng, names)
    nested = event_trees.random_node(rng, names, 2, False, is_timed, may_capture=False)
    root = rng.choice([None, None, *[event_trees.ANY_GAP] * 4, skip, Concat((skip, test)), nested])
    return root and Expression(root)


def random_rule(rng, make_sequences, is_timed, family):
    """A corpus, and the trees and the texts of a rule's three parts, by their keywords."""
    data, duration = event_generators.random_data(rng, make_sequences, is_timed)
    names, is_short = data.names(), family == "long"
    x, y = (random_side(rng, names, is_timed and rng.random() < 0.5, is_short) for _ in "xy")
    if family == "single items":
        x, y = (Capture(generators.random_item(rng, names, True, 0.4)) for _ in "xy")
    trees = {
        "antecedent": Expression(x, at_start=rng.random() < 0.1),
        "gap": random_gap(rng, names, is_timed),
        "consequent": Expression(y, at_end=rng.random() < 0.1),
    }
    if family == "conditions" or (family == "single items" and rng.random() < 0.4):
        data = condition_generators.with_columns(rng, data)
        conditioner = condition_generators.Conditioner(rng, data)
        trees = {key: tree and conditioner.expression(tree, False) for key, tree in trees.items()}
    texts = {key: render(rng, tree, duration) if tree else "" for key, tree in trees.items()}
    return data, trees, texts
