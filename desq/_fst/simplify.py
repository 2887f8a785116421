"""Resolves names and captures, which leaves a plain regular expression over labels."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from desq._corpus import Dictionary
from desq._expression import error_at, resolve, tree
from desq._fst.transducer import Label, Names, Output, merge_labels

MAX_STEPS = 50_000


class Step(NamedTuple):
    """Reads one item through any of its labels."""

    labels: tuple[Label, ...]
    size: int = 1  # the number of steps once repeats are unrolled


class Chain(NamedTuple):
    parts: list[Term]
    size: int


class Choice(NamedTuple):
    branches: list[Term]
    size: int


class Loop(NamedTuple):
    body: Term
    least: int
    most: int | None
    size: int


Term = Step | Chain | Choice | Loop


def simplify(
    expression: tree.Expression,
    dictionary: Dictionary,
    on_unknown_name: Callable[[str], None] | None,
) -> Term:
    """An unknown name is an error, or else is reported to `on_unknown_name` and matches nothing."""

    def look_up(names: tuple[tree.Name, ...]) -> Iterator[tuple[int, bool]]:
        for name in names:
            if on_unknown_name and not name.is_gid and dictionary.id_of(name.text) is None:
                on_unknown_name(name.text)
            else:
                yield resolve(expression, name, dictionary), name.exact

    def visit(node: tree.Node, captured: bool) -> Term:
        term: Term
        if isinstance(node, tree.Item):
            return Step((_label(node, frozenset(look_up(node.names)), captured, dictionary),))
        if isinstance(node, tree.Capture):
            return visit(node.body, True)
        if isinstance(node, tree.Concat):
            parts = [visit(part, captured) for part in node.parts]
            term = Chain(parts, sum(part.size for part in parts))
        elif isinstance(node, tree.Union):
            term = _choice([visit(branch, captured) for branch in node.branches])
        else:
            body = visit(node.body, captured)
            copies = max(node.least, node.most or 1)
            term = Loop(body, node.least, node.most, body.size * copies)
        if term.size > MAX_STEPS:
            raise error_at(
                expression.text,
                node.span,
                f"the expression is too large: written out, this part has {term.size:,} items, "
                f"and the limit is {MAX_STEPS:,}; use * or + where no exact bound is needed",
            )
        return term

    return visit(expression.root, False)


def _choice(branches: list[Term]) -> Term:
    """Branches of one item become one step, so that a long list of names costs one state."""
    longer: list[Term] = [branch for branch in branches if not isinstance(branch, Step)]
    labels = [label for branch in branches if isinstance(branch, Step) for label in branch.labels]
    if labels:
        longer.append(Step(merge_labels(labels)))
    return longer[0] if len(longer) == 1 else Choice(longer, sum(term.size for term in longer))


def _label(item: tree.Item, names: Names, captured: bool, dictionary: Dictionary) -> Label:
    if not captured:
        output = Output.NOTHING
    elif item.generalize and _can_generalize(item, names, dictionary):
        output = Output.ANCESTORS if item.negated else Output.UP_TO_NAME
    else:
        output = Output.ITEM
    if item.negated:
        return Label(output, frozenset(), frozenset([names]))
    return Label(output, names, frozenset())


def _can_generalize(item: tree.Item, names: Names, dictionary: Dictionary) -> bool:
    """Whether `^` can output anything but the matched item."""
    if item.negated:
        return len(dictionary.parent_ids) > 0
    children = dictionary.child_offsets
    return any(children[name + 1] > children[name] for name, _ in names)
