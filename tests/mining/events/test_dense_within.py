"""With `;within`, the dense search has several rows for a sequence, which must count once."""

import random
from itertools import accumulate

import pytest
from support import seeds
from tunings import TUNINGS

import desq
from desq._mining import explain, tuning


def timed_corpus(rng):
    items, basket_share = rng.choice([3, 6, 40, 150]), rng.choice([0, 0, 0.2])

    def event():
        return (
            set(rng.sample(range(items), 2))
            if rng.random() < basket_share
            else rng.randrange(items)
        )

    rows = [[event() for _ in range(rng.randint(0, 14))] for _ in range(rng.randint(5, 60))]
    times = [list(accumulate(rng.choices([0, 1, 1, 2, 9], k=len(row)))) for row in rows]
    weights = rng.choice([None, rng.choices(range(4), k=len(rows))])
    parents = {item: f"p{item % 3}" for item in range(items)}
    return desq.Corpus(
        [*rows, range(items)],
        parents,
        weights and [*weights, 1],
        times=[*times, range(0, 99 * items, 99)],
    )


@pytest.mark.parametrize(
    "shape",
    ["[.*(.)]{1,4}", "[.*(.^)]{1,3}", "0 [.*(!1)]{1,3}", "(. .) [.*(p1)]*", "[.*(p0^)]{2,4}"],
)
def test_it_agrees_with_counting_each_sequence(shape):
    taken = 0
    for seed in seeds(30):
        rng = random.Random(seed)
        corpus, expression = timed_corpus(rng), f"{shape} ;within {rng.choice([0, 2, 5, 12, 30])}"
        options = {"min_support": rng.randint(1, 4), "top_k": rng.choice([None, None, 30])}
        knobs = TUNINGS["subtrees"] | {"dense_bytes": rng.choice([1, 1 << 22])}
        with tuning.override(**knobs), explain.recording() as explanation:
            found = desq.mine(corpus, expression, threads=rng.randint(1, 3), **options)
        assert found == desq.mine(corpus, expression, algorithm="count", **options), seed
        taken += "dense search" in str(explanation)
    assert taken
