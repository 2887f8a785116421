"""Shrinks a transducer: the power construction over labels, then minimization."""

from __future__ import annotations

from desq._fst.transducer import Edge, Transducer

# Transitions that the power construction may visit, beyond a few visits to each.
_WORK_BUDGET = 300_000


def reduce(transducer: Transducer) -> Transducer:
    """Returns an equivalent transducer with no more transitions."""
    deterministic = _determinize(_without_idle_endings(transducer))
    minimal = deterministic and _minimize(deterministic)
    is_smaller = minimal is not None and minimal.transitions <= transducer.transitions
    return _without_unused_labels(minimal if minimal and is_smaller else transducer)


def _without_unused_labels(transducer: Transducer) -> Transducer:
    used = sorted({label for edges in transducer.edges for label, _ in edges})
    if len(used) == len(transducer.labels):
        return transducer
    number = {label: index for index, label in enumerate(used)}
    return transducer._replace(
        labels=[transducer.labels[label] for label in used],
        edges=[[(number[label], target) for label, target in out] for out in transducer.edges],
    )


def _without_idle_endings(transducer: Transducer) -> Transducer:
    """Drops the edges of final states from which no more output is possible."""
    if transducer.anchored_end:
        return transducer
    productive = transducer.productive_states()
    edges = [
        [] if transducer.final[state] and state not in productive else outgoing
        for state, outgoing in enumerate(transducer.edges)
    ]
    return transducer._replace(edges=edges)


def _determinize(transducer: Transducer) -> Transducer | None:
    budget = _WORK_BUDGET + 2 * transducer.transitions
    subsets = [frozenset([0])]
    number = {subsets[0]: 0}
    edges: list[list[Edge]] = []
    for subset in subsets:  # grows while it is read
        targets: dict[int, list[int]] = {}
        for state in subset:
            budget -= len(transducer.edges[state]) + 1
            for label, target in transducer.edges[state]:
                targets.setdefault(label, []).append(target)
        budget -= 4 * len(targets)  # creating a transition costs more than visiting one
        if budget < 0:
            return None
        edges.append([])
        for label, states in targets.items():
            successor = frozenset(states)
            if successor not in number:
                number[successor] = len(subsets)
                subsets.append(successor)
            edges[-1].append((label, number[successor]))
    final = [any(transducer.final[state] for state in subset) for subset in subsets]
    return transducer._replace(edges=edges, final=final)


def _minimize(transducer: Transducer) -> Transducer:
    block_of = _equivalence_blocks(transducer)
    first_states: dict[int, int] = {}
    for state, block in enumerate(block_of):
        first_states.setdefault(block, state)
    number = {block: index for index, block in enumerate(first_states)}
    edges = [
        [(label, number[block_of[target]]) for label, target in transducer.edges[state]]
        for state in first_states.values()
    ]
    final = [transducer.final[state] for state in first_states.values()]
    return transducer._replace(edges=edges, final=final)


def _equivalence_blocks(transducer: Transducer) -> list[int]:
    """Hopcroft's partition refinement. Missing transitions make both first blocks splitters."""
    incoming: list[list[Edge]] = [[] for _ in transducer.edges]
    for state, edges in enumerate(transducer.edges):
        for label, target in edges:
            incoming[target].append((label, state))
    block_of = [int(final) for final in transducer.final]
    blocks = [{state for state, block in enumerate(block_of) if block == b} for b in (0, 1)]
    splitters = [0, 1]
    while splitters:
        sources: dict[int, list[int]] = {}
        for target in blocks[splitters.pop()]:
            for label, state in incoming[target]:
                sources.setdefault(label, []).append(state)
        for states in sources.values():
            touched: dict[int, set[int]] = {}
            for state in states:
                touched.setdefault(block_of[state], set()).add(state)
            for block, part in touched.items():
                if len(part) == len(blocks[block]):
                    continue
                smaller = part if 2 * len(part) <= len(blocks[block]) else blocks[block] - part
                blocks[block] -= smaller
                for state in smaller:
                    block_of[state] = len(blocks)
                splitters.append(len(blocks))
                blocks.append(smaller)
    return block_of
