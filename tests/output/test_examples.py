"""The report's examples, against the plain definition, for every kind of result."""

import json
import re

import condition_generators
import event_generators
import pytest
import reference
from support import seeds

import desq

pytestmark = pytest.mark.filterwarnings("ignore::desq.DesqWarning")


def examples_of(result, path):
    """For each row and example: the sequence, and the reported set at each marked position."""
    result.save(path)
    page = path.read_text(encoding="utf-8")
    data = json.loads(re.search(r'application/json">(.*?)</script>', page, re.DOTALL)[1])

    def marks(pieces):
        position, found = 0, {}
        for piece in pieces:
            if isinstance(piece, int):
                position += piece
                continue
            if reported := {data["names"][id] for _, *ids in piece["items"] for id in ids}:
                found[position] = reported
            position += 1
        return found

    return [
        {int(re.match(r"Sequence (\d+)", e["label"])[1]): marks(e["pieces"]) for e in row}
        for row in data["examples"]
    ]


@pytest.mark.parametrize("family", ["nested baskets", "classic waits", "nested waits", "chains"])
def test_examples_are_sequences_that_count_and_mark_the_pattern(family, tmp_path):
    source = condition_generators if family == "chains" else event_generators
    for seed in seeds(15):
        problem = source.problem(family, seed)
        corpus, count = problem.corpus(), len(problem.sequences)
        counted = [i for i in range(count) if not problem.weights or problem.weights[i]]
        if seed % 2 and len(counted) > 1:
            counted = counted[::2]
            labels = ["in" if i in counted else "out" for i in range(count)]
            weights = problem.weights and [min(weight, 9) for weight in problem.weights]
            corpus = desq.Corpus(corpus, weights=weights, labels=labels)
            result = desq.contrast(corpus, problem.expression, target="in")
        else:
            result = desq.mine(corpus, problem.expression, min_support=1)
        ticks = problem.ticks or [None] * count
        generated = {
            i: reference.generate(problem.sequences[i], problem.tree, problem.parents, ticks[i])
            for i in counted
        }
        for row, found in zip(
            result[:50], examples_of(result[:50], tmp_path / "r.html"), strict=True
        ):
            having = {i for i in counted if row.items in generated[i]}
            assert (set(found) <= having, len(found)) == (True, min(3, len(having))), problem
            for marks in found.values():
                assert list(marks.values()) == [set(reference.as_set(e)) for e in row.items], (
                    problem
                )
