"""Resolves names, captures and durations, which leaves a plain regular expression over labels."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import NamedTuple

from desq._corpus import Dictionary
from desq._expression import error_at, tree
from desq._expression.event_tests import MOST_TICKS, Names, Resolver
from desq._expression.size import MAX_STEPS
from desq._fst.transducer import Growth, Label, Output, Wait, failing, merge_labels, wildcard


class Symbol(NamedTuple):
    """Takes any one of its labels."""

    labels: tuple[Label, ...]
    size: int = 1  # the number of symbols once repeats are unrolled


class Pick(NamedTuple):
    """From `least` to `most` different outputs, each through any of the labels."""

    labels: tuple[Label, ...]
    least: int
    most: int | None


class Picks(NamedTuple):
    """Reads one event that passes the tests, and outputs a set."""

    picks: tuple[Pick, ...]
    tests: frozenset[Label]
    growth: Growth  # of the set's first item
    size: int


class Concatenation(NamedTuple):
    parts: tuple[Term, ...]
    size: int


class Choice(NamedTuple):
    branches: tuple[Term, ...]
    size: int


class Loop(NamedTuple):
    body: Term
    least: int
    most: int | None
    size: int


Term = Symbol | Picks | Concatenation | Choice | Loop

SKIP = Symbol((wildcard(Output.NOTHING),))
ANY_GAP = Loop(SKIP, 0, None, 1)


class Simplifier(NamedTuple):
    """An unknown name is an error, or else is reported to `on_unknown_name` and matches nothing."""

    expression: tree.Expression
    dictionary: Dictionary
    ticks_per_unit: int | Fraction = 1
    on_unknown_name: Callable[[str], None] | None = None
    growth: Growth = Growth.ELEMENT  # of the outputs that start an element

    def term(self) -> Term:
        return self._visit(self.expression.root, False)

    def within(self) -> Wait | None:
        limit = self.expression.within
        return limit and self._bounds(None, limit, f";within {self._text(limit.span)}")

    @property
    def _resolver(self) -> Resolver:
        return Resolver(self.expression, self.dictionary, self.ticks_per_unit, self.on_unknown_name)

    def _visit(self, node: tree.Node, captured: bool) -> Term:
        term: Term
        if isinstance(node, tree.Item):
            return Symbol((self._label(node, captured),))
        if isinstance(node, tree.Wait):
            wait = self._bounds(node.least, node.most, self._text(node.span))
            skipped = wildcard(Output.NOTHING)
            if node.without:
                skipped = failing(self._resolver.form(node.without))
            return Symbol((skipped._replace(wait=wait._replace(has_without=bool(node.without))),))
        if isinstance(node, tree.Capture):
            return self._visit(node.body, True)
        if isinstance(node, tree.Basket):
            term = self._basket(node)
        elif isinstance(node, tree.Concat):
            term = concatenation([self._visit(part, captured) for part in node.parts])
        elif isinstance(node, tree.Union):
            term = _choice([self._visit(branch, captured) for branch in node.branches])
        else:
            body = self._visit(node.body, captured)
            copies = max(node.least, node.most or 1)
            term = Loop(body, node.least, node.most, body.size * copies)
        self._check_size(term.size, node.span)
        return term

    def _basket(self, node: tree.Basket) -> Term:
        """An operand that can be a test or a pick, such as `[a|(b)]`, becomes two branches."""
        ways = [list(self._ways(operand)) for operand in node.operands]
        self._check_size(math.prod(map(len, ways)), node.span)
        return _choice([self._conjunction(operands) for operands in itertools.product(*ways)])

    def _ways(self, operand: tree.Operand) -> Iterator[Label | Pick]:
        if operand.tests:
            yield from merge_labels(self._union(item, False) for item in operand.tests)
        if operand.picks:
            labels = merge_labels(self._union(item, True) for item in operand.picks)
            yield Pick(labels, operand.least, operand.most)

    def _conjunction(self, operands: tuple[Label | Pick, ...]) -> Picks:
        tests = frozenset(o for o in operands if isinstance(o, Label) and not o.is_wildcard)
        by_labels: dict[tuple[Label, ...], Pick] = {}
        for pick in operands:
            if isinstance(pick, Pick):
                _, least, most = by_labels.get(pick.labels, ((), 0, 0))
                most = None if most is None or pick.most is None else most + pick.most
                by_labels[pick.labels] = Pick(pick.labels, least + pick.least, most)
        picks = tuple(by_labels.values())
        size = math.prod(1 + max(pick.least, pick.most or 0) for pick in picks)
        return Picks(picks, tests, self.growth, size)

    def _label(self, item: tree.Item, captured: bool) -> Label:
        label = self._union(item, captured)
        return label._replace(growth=self.growth) if captured and self.growth else label

    def _union(self, item: tree.Item, captured: bool) -> Label:
        form = self._resolver.form((item,))
        if not captured:
            output = Output.NOTHING
        elif item.generalize and _can_generalize(item, form.names, self.dictionary):
            output = Output.ANCESTORS if item.negated else Output.UP_TO_NAME
        else:
            output = Output.ITEM
        return Label(output, *form)

    def _bounds(self, low: tree.Duration | None, high: tree.Duration | None, text: str) -> Wait:
        least = 0 if low is None else math.ceil(low.amount * self.ticks_per_unit)
        most = MOST_TICKS if high is None else self._resolver.most_ticks(high)
        return Wait(1, 0, text) if least > most else Wait(least, most, text)

    def _text(self, span: tree.Span) -> str:
        return self.expression.text[span.start : span.end]

    def _check_size(self, size: int, span: tree.Span) -> None:
        if size > MAX_STEPS:
            # Sets multiply their sizes, and Python refuses to print thousands of digits.
            items = f"{size:,}" if size <= 10**18 else "over 10**18"
            raise error_at(
                self.expression.text,
                span,
                f"the expression is too large: written out, this part has {items} items, "
                f"and the limit is {MAX_STEPS:,}; use * or + where no exact bound is needed",
            )


def concatenation(parts: list[Term]) -> Concatenation:
    return Concatenation(tuple(parts), sum(part.size for part in parts))


def parts_of(term: Term) -> Iterator[Term]:
    """The terms that follow each other, however they are nested in chains."""
    if isinstance(term, Concatenation):
        for part in term.parts:
            yield from parts_of(part)
    else:
        yield term


def _choice(branches: list[Term]) -> Term:
    """Branches of one item become one step, so that a long list of names costs one state."""
    longer: list[Term] = []
    labels: dict[Growth, list[Label]] = {}
    for branch in branches:
        if isinstance(branch, Symbol) and not branch.labels[0].wait:
            for label in branch.labels:
                labels.setdefault(label.growth, []).append(label)
        else:
            longer.append(branch)
    if labels:
        merged = (m._replace(growth=kind) for kind in labels for m in merge_labels(labels[kind]))
        longer.append(Symbol(tuple(merged)))
    if len(longer) == 1:
        return longer[0]
    return Choice(tuple(longer), sum(term.size for term in longer))


def _can_generalize(item: tree.Item, names: Names, dictionary: Dictionary) -> bool:
    """Whether `^` can output anything but the matched item."""
    if item.negated:
        return len(dictionary.parent_ids) > 0
    children = dictionary.child_offsets
    return any(children[name[0] + 1] > children[name[0]] for name in names)
