"""The naive miner on an uncompressed transducer in OpenFST, with an arc for each input and output.

Each sequence is composed with the transducer, and the distinct outputs are counted. In its favour,
the transducer has arcs only for the items that occur in the corpus. Labels are ids plus one.
"""

from __future__ import annotations

import importlib
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from pathlib import Path
from typing import Any

from bench.corpus_files import load_corpus
from bench.engines.serve import Miner
from bench.protocol import Task
from desq._corpus import Dictionary
from desq._expression import parse, resolve
from desq._expression.tree import Capture, Concat, Expression, Item, Node, Repeat, Union

pynini = importlib.import_module("pynini")
Fst = Any
Found = list[tuple[tuple[int, ...], int]]

_EPSILON = -1  # as an id
_ONE = pynini.Weight.one("tropical")


def _chain(steps: Iterable[Iterable[tuple[int, int]]]) -> Fst:
    """A line of states, with arcs for each step's pairs of input and output."""
    fst = pynini.Fst()
    state = fst.add_state()
    fst.set_start(state)
    for pairs in steps:
        following = fst.add_state()
        for read, written in pairs:
            fst.add_arc(state, pynini.Arc(read + 1, written + 1, _ONE, following))
        state = following
    return fst.set_final(state)


class Translator:
    def __init__(self, expression: Expression, dictionary: Dictionary, alphabet: set[int]) -> None:
        self._expression, self._dictionary, self._alphabet = expression, dictionary, alphabet
        self._known_ancestors: dict[int, set[int]] = {}

    def transducer(self) -> Fst:
        fst = self._node(self._expression.root, captured=False)
        anything = _chain([[(item, _EPSILON) for item in self._alphabet]]).closure()
        if not self._expression.anchored_start:
            fst = anything + fst
        if not self._expression.anchored_end:
            fst = fst + anything
        return fst.optimize().arcsort("ilabel")

    def _node(self, node: Node, captured: bool) -> Fst:
        match node:
            case Item():
                return _chain([self._arcs(node, captured)])
            case Capture(body):
                return self._node(body, captured=True)
            case Union(branches):
                return pynini.union(*(self._node(branch, captured) for branch in branches))
            case Concat(parts):
                return sum((self._node(part, captured) for part in parts), _chain([]))
            case Repeat(body, least, most):
                once = self._node(body, captured)
                rest = [once.star] if most is None else [once.ques] * (most - least)
                return sum([once] * least + rest, _chain([]))

    def _arcs(self, node: Item, captured: bool) -> Iterable[tuple[int, int]]:
        named = [(resolve(self._expression, name, self._dictionary), name) for name in node.names]
        for item in self._alphabet:
            ancestors = self._ancestors(item)
            # `w=^` matches the descendants of w, though `w=` does not.
            matches = any(
                item == top
                if name.exact and (node.negated or not node.generalize)
                else top in ancestors
                for top, name in named
            )
            if matches == node.negated:
                continue
            if not captured:
                yield item, _EPSILON
            elif not node.generalize:
                yield item, item
            elif node.negated:
                yield from ((item, ancestor) for ancestor in ancestors)
            elif named[0][1].exact:
                yield item, named[0][0]
            else:
                yield from ((item, a) for a in ancestors if named[0][0] in self._ancestors(a))

    def _ancestors(self, item: int) -> set[int]:
        """The item too."""
        if item not in self._known_ancestors:
            start, end = self._dictionary.parent_offsets[item : item + 2]
            parents = self._dictionary.parent_ids[start:end].tolist()
            self._known_ancestors[item] = {item}.union(*map(self._ancestors, parents))
        return self._known_ancestors[item]


class OpenFst(Miner[Found]):
    def load(self, directory: Path) -> None:
        corpus = load_corpus(directory)
        items = corpus._items.tolist()
        self._dictionary, self._alphabet = corpus._dictionary, set(items)
        self._weights = [1] * len(corpus) if corpus._weights is None else corpus._weights.tolist()
        self._sequences = [
            _chain([(item, item)] for item in items[start:end])
            for start, end in pairwise(corpus._offsets.tolist())
        ]
        parse("(.)")  # builds the parser's tables

    def mine(self, task: Task) -> Found:
        fst = Translator(parse(task.expression), self._dictionary, self._alphabet).transducer()
        self._arcs = sum(map(fst.num_arcs, fst.states()))
        supports: Counter[tuple[int, ...]] = Counter()
        for sequence, weight in zip(self._sequences, self._weights, strict=True):
            outputs = pynini.compose(sequence, fst).project("output").rmepsilon()
            if outputs.num_states():
                paths = pynini.determinize(outputs).paths()
                while not paths.done():
                    supports[tuple(filter(None, paths.olabels()))] += weight
                    paths.next()
        return [(items, n) for items, n in supports.items() if items and n >= task.min_support]

    def details(self, result: Found) -> dict[str, object]:
        return {"arcs": self._arcs}

    def lines(self, result: Found) -> Iterable[str]:
        return (" ".join(map(str, [support, *items])) for items, support in result)


if __name__ == "__main__":
    OpenFst().serve()
