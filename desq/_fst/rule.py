"""The transducer of a rule, whose patterns show where the consequent starts."""

from __future__ import annotations

from enum import IntEnum

from desq._fst.transducer import Edge, Growth, Label, Transducer


class _Phase(IntEnum):
    NO_OUTPUT = 0
    ANTECEDENT = 1
    CONSEQUENT = 2


def with_both_sides(chained: Transducer) -> Transducer:
    """Keeps the runs in which both sides report something, and marks one output of each.

    In `chained`, every label that starts an element of the consequent is marked.
    """
    states = [(0, _Phase.NO_OUTPUT)]
    number = {states[0]: 0}
    labels: dict[Label, int] = {}
    edges: list[list[Edge]] = []
    for state, phase in states:  # grows while it is read
        edges.append([])
        for index, target in chained.edges[state]:
            label, later = chained.labels[index], phase
            if label.growth == Growth.CONSEQUENT:
                if phase == _Phase.NO_OUTPUT:
                    continue
                if phase == _Phase.CONSEQUENT:
                    label = label._replace(growth=Growth.ELEMENT)
                later = _Phase.CONSEQUENT
            elif label.output:
                later = max(phase, _Phase.ANTECEDENT)
            if number.setdefault((target, later), len(states)) == len(states):
                states.append((target, later))
            edges[-1].append((labels.setdefault(label, len(labels)), number[target, later]))
    final = [chained.final[state] and phase == _Phase.CONSEQUENT for state, phase in states]
    rule = chained._replace(labels=list(labels), edges=edges, final=final)
    alive = rule.reaching(state for state, is_final in enumerate(final) if is_final) | {0}
    return rule._replace(edges=[[edge for edge in out if edge[1] in alive] for out in edges])
