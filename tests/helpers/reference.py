"""A slow miner that follows the definitions word for word.

It shares nothing with desq: it has its own syntax tree, which `generators` writes as text, and
it uses no automaton. An event is an item, or a tuple of items. Times are exact numbers.
"""

import operator
from collections import Counter
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from itertools import combinations
from typing import NamedTuple

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


class WithColumns(list):
    """A sequence with further values: for each column one an event, of which None is missing."""

    def __init__(self, events, columns):
        super().__init__(events)
        self.columns = columns


@dataclass(frozen=True, eq=False)
class Compare:
    column: str
    operator: str
    values: tuple  # of the same type as the column's


@dataclass(frozen=True, eq=False)
class No:
    test: object
    is_after: bool
    within: object = None


@dataclass(frozen=True, eq=False)
class Named:
    name: str
    exact: bool = False
    up: bool = False
    conditions: tuple = ()


@dataclass(frozen=True, eq=False)
class AnyBut:
    excluded: tuple = ()  # of Named; the dot excludes nothing
    up: bool = False
    conditions: tuple = ()  # only of the dot


@dataclass(frozen=True, eq=False)
class Capture:
    body: object


@dataclass(frozen=True, eq=False)
class Concat:
    parts: tuple


@dataclass(frozen=True, eq=False)
class Union:
    branches: tuple


@dataclass(frozen=True, eq=False)
class Repeat:
    body: object
    least: int
    most: int | None


@dataclass(frozen=True, eq=False)
class Both:
    operands: tuple  # as they are written around each `&`


@dataclass(frozen=True, eq=False)
class Wait:
    least: object = None
    most: object = None
    without: object = None


@dataclass(frozen=True, eq=False)
class Expression:
    root: object
    at_start: bool = False
    at_end: bool = False
    within: object = None
    same: str | None = None


class TooManyRunsError(Exception):
    """The input is too large for the reference."""


def nodes(node):
    """The node and all below it."""
    yield node
    for field in ("parts", "branches", "operands"):
        for child in getattr(node, field, ()):
            yield from nodes(child)
    if hasattr(node, "body"):
        yield from nodes(node.body)


def has_sets(expression):
    return any(isinstance(node, Both) for node in nodes(expression.root))


def as_set(event):
    return frozenset(event if isinstance(event, tuple | list | set) else [event])


def ancestry(parents):
    """Returns the function from an item to the set of it and its ancestors."""

    @cache
    def ancestors(item):
        return frozenset({item}).union(*map(ancestors, parents.get(item, ())))

    return ancestors


def _outputs(node, item, ancestors, failing=()):
    """What an item expression outputs for an item; nothing if it does not match.

    `failing` has the item expressions whose conditions do not hold at the item's event.
    """
    if node in failing:
        return set()
    if isinstance(node, AnyBut):
        if any(_outputs(excluded, item, ancestors, failing) for excluded in node.excluded):
            return set()
        return ancestors(item) if node.up else {item}
    if node.name not in ancestors(item):
        return set()
    if node.exact:
        return {node.name} if node.up or item == node.name else set()
    if node.up:
        return {above for above in ancestors(item) if node.name in ancestors(above)}
    return {item}


def _picks(node, event, captured, ancestors, failing=()):
    """The sets that an operand of `&` may report of an event. A test that holds reports {}."""

    def together(left, right):
        if len(left) * len(right) > 5_000:
            raise TooManyRunsError
        return {one | other for one in left for other in right if not one & other}

    if isinstance(node, Capture):
        return _picks(node.body, event, True, ancestors, failing)
    if isinstance(node, Union):
        ways = (_picks(one, event, captured, ancestors, failing) for one in node.branches)
        return set().union(*ways)
    found = {frozenset()}
    if isinstance(node, Both):
        for operand in node.operands:
            found = together(found, _picks(operand, event, captured, ancestors, failing))
        return found
    if isinstance(node, Repeat):
        once, allowed, count = _picks(node.body, event, captured, ancestors, failing), set(), 0
        while found and (node.most is None or count <= node.most):
            if count >= node.least:
                if found <= allowed:
                    break
                allowed |= found
            found, count = together(found, once), count + 1
        return allowed
    outputs = [_outputs(node, item, ancestors, failing) for item in event]
    if captured:
        return {frozenset([output]) for output in set().union(*outputs)}
    holds = all(outputs) if isinstance(node, AnyBut) else any(outputs)
    return found if holds else set()


def compares(condition, value):
    if value is None:
        return False
    if condition.operator in _ORDERS:
        return _ORDERS[condition.operator](value, *condition.values)
    return (value in condition.values) == (condition.operator == "=")


@lru_cache(256)
def _conditional_forms(node):
    forms = [form for one in nodes(node) for form in (one, *getattr(one, "excluded", ()))]
    return tuple(form for form in forms if getattr(form, "conditions", ()))


class Judge:
    """Says which conditions hold at the events of one sequence."""

    def __init__(self, sequence, ancestors, times):
        self._sequence, self._ancestors, self._times = sequence, ancestors, times
        self._known = {}

    def failing(self, node, at):
        """The item expressions of a node whose conditions do not all hold at an event."""
        if (forms := _conditional_forms(node)) and (node, at) not in self._known:
            self._known[node, at] = frozenset(
                form for form in forms if not all(self._holds(one, at) for one in form.conditions)
            )
        return forms and self._known[node, at]

    def passes(self, test, at):
        event = as_set(self._sequence[at])
        return bool(_picks(test, event, False, self._ancestors, self.failing(test, at)))

    def _holds(self, condition, at):
        if isinstance(condition, Compare):
            return compares(condition, self._sequence.columns[condition.column][at])
        others = range(at + 1, len(self._sequence)) if condition.is_after else range(at)
        times, most = self._times, condition.within
        return not any(
            (most is None or abs(times[other] - times[at]) <= most)
            and self.passes(condition.test, other)
            for other in others
        )


def parts(sequence, column, times):
    """Each part of a sequence as its positions, its events and its times."""
    values = sequence.columns[column]
    for value in set(values) - {None}:
        places = [at for at, other in enumerate(values) if other == value]
        columns = {name: [row[at] for at in places] for name, row in sequence.columns.items()}
        events = WithColumns([sequence[at] for at in places], columns)
        yield places, events, times and [times[at] for at in places]


class Run(NamedTuple):
    """A match so far."""

    start: int | None  # kept only for `;within`
    end: int
    elements: tuple  # each is a sorted tuple of items
    positions: tuple  # of the first elements


# Between the sides of a rule. It reports the empty element, which nothing else does.
ARROW = object()


def matches(sequence, expression, parents, times=None, *, placed=0, budget=200_000):
    """All (elements, positions) of a sequence, with the first `placed` positions; None is all."""
    if expression.same is not None:
        whole, options = replace(expression, same=None), {"placed": placed, "budget": budget}
        return {
            (elements, tuple(places[at] for at in positions))
            for places, part, part_times in parts(sequence, expression.same, times)
            for elements, positions in matches(part, whole, parents, part_times, **options)
        }
    ancestors, events = ancestry(parents), [as_set(event) for event in sequence]
    judge = Judge(sequence, ancestors, times)

    @cache
    def elements(node, event, captured, failing):
        return [
            tuple(sorted(picked))
            for picked in _picks(node, event, captured, ancestors, failing)
            if not any(a in ancestors(b) or b in ancestors(a) for a, b in combinations(picked, 2))
        ]

    def consume(run, node, captured):
        start, end, reported, positions = run
        if end == len(events):
            return
        for element in elements(node, events[end], captured, judge.failing(node, end)):
            if element:
                yield Run(start, end + 1, (*reported, element), (*positions, end)[:placed])
            else:
                yield Run(start, end + 1, reported, positions)

    def wait(run, node):
        for after in range(run.end, len(events)) if run.end else ():
            if after > run.end and node.without and judge.passes(node.without, after - 1):
                break
            waited = times and times[after] - times[run.end - 1]
            if node.most is not None and waited > node.most:
                break
            if node.least is None or waited >= node.least:
                yield Run(run.start, after, run.elements, run.positions)

    def is_short(run):
        return run.end == run.start or times[run.end - 1] - times[run.start] <= expression.within

    def extend(runs, node, captured):
        nonlocal budget
        if node is ARROW:
            return {run._replace(elements=(*run.elements, ())) for run in runs if run.elements}
        if isinstance(node, Capture):
            return extend(runs, node.body, True)
        if isinstance(node, Union):
            return set().union(*(extend(runs, branch, captured) for branch in node.branches))
        if isinstance(node, Concat):
            for part in node.parts:
                runs = extend(runs, part, captured)
            return runs
        if isinstance(node, Repeat):
            for _ in range(node.least):
                runs = extend(runs, node.body, captured)
            newest, found, count = runs, set(runs), node.least
            while newest and count != node.most:
                newest, count = extend(newest, node.body, captured) - found, count + 1
                found |= newest
            return found
        longer = []
        for run in runs:
            longer += wait(run, node) if isinstance(node, Wait) else consume(run, node, captured)
            if len(longer) > budget:
                raise TooManyRunsError
        budget -= len(longer)
        # Times never fall, so a run that is too long stays so.
        return set(longer if expression.within is None else filter(is_short, longer))

    starts = [0] if expression.at_start else range(len(events))
    begun = {Run(None if expression.within is None else at, at, (), ()) for at in starts}
    return {
        (run.elements, run.positions)
        for run in extend(begun, expression.root, False)
        if run.elements and (run.end == len(events) or not expression.at_end)
    }


def as_items(elements, are_sets):
    """A pattern as desq shows it."""
    return elements if are_sets else tuple(item for (item,) in elements)


def generate(sequence, expression, parents, times=None, *, budget=200_000):
    """The set of patterns that a sequence generates."""
    found = matches(sequence, expression, parents, times, budget=budget)
    are_sets = has_sets(expression)
    return {as_items(elements, are_sets) for elements, _ in found}


def occurrences(sequence, expression, parents, times=None, *, placed=None, budget=200_000):
    """Each occurrence as (items, earliest positions), by first position and text."""
    found = matches(sequence, expression, parents, times, placed=placed, budget=budget)
    are_sets, earliest = has_sets(expression), {}
    for elements, positions in found:
        key = positions[0], as_items(elements, are_sets)
        earliest[key] = min(positions, earliest.get(key, positions))
    return [(items, positions) for (_, items), positions in sorted(earliest.items())]


def rows(sequences, weights, times):
    """Each sequence with its weight and its times."""
    count = len(sequences)
    return zip(sequences, weights or [1] * count, times or [None] * count, strict=True)


def supports(
    sequences, expression, parents, weights=None, times=None, *, count="sequences", budget=200_000
):
    """The support of every pattern that a sequence generates."""
    counts, are_sets = Counter(), has_sets(expression)
    placed = {"sequences": 0, "occurrences": 1}[count]
    for sequence, weight, at in rows(sequences, weights, times):
        for elements, _ in matches(sequence, expression, parents, at, placed=placed, budget=budget):
            counts[as_items(elements, are_sets)] += weight
    return counts


def frequent(counts, min_support):
    """The (items, support) pairs that reach `min_support`, in result order."""
    kept = [(items, support) for items, support in counts.items() if support >= min_support]
    return sorted(kept, key=lambda pattern: (-pattern[1], pattern[0]))


def uncovered(patterns, parents, *, closed):
    """Drops each pattern that another (of equal support) covers."""
    ancestors = ancestry(parents)

    def embeds(general, held):
        rest = iter(held)
        return all(any(element <= partner for partner in rest) for element in general)

    rivals = {}  # the longest come first, since they cover the most
    for items, support in sorted(patterns, key=lambda pattern: -len(pattern[0])):
        held = [frozenset().union(*map(ancestors, as_set(element))) for element in items]
        rivals.setdefault(support if closed else None, []).append((items, held))

    def is_covered(items, support):
        general = [as_set(element) for element in items]
        return any(
            len(other) >= len(items) and embeds(general, held) and other != items
            for other, held in rivals[support if closed else None]
        )

    return [pattern for pattern in patterns if not is_covered(*pattern)]
