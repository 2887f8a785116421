"""Recognises the tables that are a chain, or a few of them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from desq._fst.chain import ALWAYS, MAX_GAP, NEVER, Chain, Ending, Gap, State, Step
from desq._fst.gaps import UNBOUNDED
from desq._fst.table import Table
from desq._fst.transducer import Output

_MAX_TESTS = 32  # each is a pass over the corpus, and takes a bit for each position
_MAX_WAYS = 16


class _NoChainError(Exception):
    pass


def find_chain(table: Table) -> Chain | None:
    try:
        return _ChainFinder(table).chain()
    except _NoChainError:
        return None


def split_into_chains(table: Table) -> list[list[Chain]]:
    """Optional parts and alternatives make a table branch, but each way through it is a chain.

    They come in parallel groups, the longest first. There are none if two groups could make the
    same pattern, since its support would not be the sum of theirs.
    """
    try:
        chains = sorted(_ChainFinder(table).ways([]), key=lambda chain: -chain.length)
    except _NoChainError:
        return []
    groups: list[list[Chain]] = []
    for chain in chains:
        if group := next((group for group in groups if group[0].is_parallel_to(chain)), None):
            group.append(chain)
        else:
            groups.append([chain])
    lengths = [length for group in groups for length in {chain.length for chain in group}]
    return groups if len(lengths) == len(set(lengths)) else []


_Arcs = frozenset[int]  # the arcs by which a state is entered; none for the initial state


class _ChainFinder:
    def __init__(self, table: Table) -> None:
        self._table, self._labels = table, [table.labels[arc.label] for arc in table.arcs]
        self._tests = self._ways = 0
        self._endings: dict[int, Ending] = {}

    def chain(self) -> Chain:
        entries: list[_Arcs] = [frozenset()]
        index_of: dict[_Arcs, int] = {}
        states = []

        def number(arcs: _Arcs) -> int:
            if arcs not in index_of:
                index_of[arcs] = len(entries)
                entries.append(arcs)
            return index_of[arcs]

        for index, entry in enumerate(entries):  # grows while it is read
            accepting, gaps = self._branches(entry)
            has_output = any(self._labels[arc].output for arc in entry)
            ending = self._ending(accepting, gaps) if has_output else NEVER
            step = None
            if growing := {arc: gap for arc, gap in gaps.items() if self._leads_on(arc)}:
                gap, arc, above = self._merged(growing)
                step = Step(*gap, self._labels[arc], arc, number(frozenset(growing)), number(above))
                if min(step.next, step.next_by_ancestor) < index + (ending != ALWAYS):
                    raise _NoChainError
            self._count_tests(ending != ALWAYS)
            states.append(State(ending, step))
        chain = _with_context_apart(states)
        if chain.forks and any(ending != ALWAYS for ending, step in states if not step):
            raise _NoChainError  # the last step could not tell which context to ask for
        return chain

    def ways(self, steps: list[Step]) -> Iterator[Chain]:
        """The chains that start with these steps. Each accepts after its last one only."""
        accepting, gaps = self._branches(step.arc for step in steps[-1:])
        ending = self._ending(accepting, gaps) if steps and steps[-1].label.output else NEVER
        if ending != NEVER:
            self._ways += 1
            if self._ways > _MAX_WAYS:
                raise _NoChainError
            yield _with_context_apart([*(State(NEVER, s) for s in steps), State(ending, None)])
        for arc, gap in gaps.items():
            if len(steps) == _MAX_TESTS or any(arc == step.arc for step in steps):
                raise _NoChainError
            if self._leads_on(arc):
                after = len(steps) + 1
                yield from self.ways([*steps, Step(*gap, self._labels[arc], arc, after, after)])

    def _leads_on(self, arc: int) -> bool:
        return bool(self._labels[arc].output) or self._table.arcs[arc].grows

    def _count_tests(self, count: int) -> None:
        self._tests += count
        if self._tests > _MAX_TESTS:
            raise _NoChainError

    def _merged(self, growing: dict[int, Gap]) -> tuple[Gap, int, _Arcs]:
        """The arcs' common gap, the arc that outputs most, and the arcs that output ancestors."""
        if len(growing) == 1:
            [(arc, gap)] = growing.items()
            return gap, arc, frozenset(growing)
        widest = max(growing, key=lambda arc: self._labels[arc].output)
        label = self._labels[widest]
        above = frozenset(arc for arc in growing if self._labels[arc] == label)
        plain = label._replace(output=Output.ITEM)
        is_forced = label.output == Output.UP_TO_NAME and any(exact for _, exact in label.names)
        for arc, gap in growing.items():
            if gap != growing[widest] or not (
                arc in above or (self._labels[arc] == plain and not is_forced)
            ):
                raise _NoChainError
        return growing[widest], widest, above

    def _ending(self, accepting: Gap | None, gaps: dict[int, Gap]) -> Ending:
        if accepting and not self._table.anchored_end:
            if not accepting.least:
                return ALWAYS
            accepting = Gap(accepting.least, UNBOUNDED)
        tests = tuple(
            (gap, arc, self._ending_after(arc))
            for arc, gap in gaps.items()
            if self._table.arcs[arc].may_accept and not self._labels[arc].output
        )
        return ALWAYS if accepting == ALWAYS.gap else Ending(accepting, tests)

    def _ending_after(self, arc: int) -> Ending:
        if arc not in self._endings:
            self._count_tests(1)  # a loop of tests ends here, too
            self._endings[arc] = self._ending(*self._branches([arc]))
        return self._endings[arc]

    def _branches(self, entry: Iterable[int]) -> tuple[Gap | None, dict[int, Gap]]:
        """After how many skipped items a run is in a final state, and can take each other arc."""
        arcs, follow, final = self._table.arcs, self._table.follow, -1
        gaps: dict[int, Gap] = {}
        entry, previous = list(entry), None
        for distance in range(MAX_GAP + 3):
            present = set() if entry or distance else set(self._table.first)
            for arc in entry:
                present.update(follow.lists[follow.list_of[arc]])
                if follow.adjacent[arc]:
                    present.add(arc + 1)
                if arcs[arc].final:
                    present.add(final)
            entry = [arc for arc in present if arc != final and arcs[arc].skips]
            for arc in present.difference(entry):
                least, most = gaps.get(arc, (distance, distance - 1))
                if most != distance - 1:
                    raise _NoChainError
                gaps[arc] = Gap(least, UNBOUNDED if present == previous else distance)
            if not entry or present == previous:
                return gaps.pop(final, None), gaps
            previous = present
        raise _NoChainError


def _with_context_apart(states: list[State]) -> Chain:
    context: list[Step] = []
    while (step := states[len(context)].step) and not step.label.output:
        context.append(step)
    if step is None:
        raise _NoChainError
    skipped = len(context)

    def renumbered(step: Step | None) -> Step | None:
        return step and step._replace(
            next=step.next - skipped, next_by_ancestor=step.next_by_ancestor - skipped
        )

    rest = states[skipped:]
    return Chain(context, [State(s.ending, renumbered(s.step)) for s in rest] if skipped else rest)
