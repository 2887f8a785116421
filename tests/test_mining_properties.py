"""Every algorithm, under every tuning and on 1 to 3 threads, against the reference."""

import generators
import pytest
from support import ALGORITHMS, seeds
from tunings import TUNINGS

import desq
from desq._mining import tuning

SEEDS = {
    "nested": 200,
    "classic": 200,
    "many sequences": 50,
    "long sequences": 40,
    "wide automaton": 25,
}


@pytest.mark.parametrize("family", generators.FAMILIES)
@pytest.mark.parametrize("knobs", TUNINGS.values(), ids=TUNINGS)
def test_mining_follows_the_definition(knobs, family):
    with tuning.override(**knobs):
        for seed in seeds(SEEDS[family]):
            problem = generators.problem(family, seed)
            corpus, answer = problem.corpus(), problem.answer()
            for turn, algorithm in enumerate(ALGORITHMS):
                threads = 1 + (seed + turn) % 3
                found = desq.mine(
                    corpus,
                    problem.expression,
                    min_support=problem.min_support,
                    algorithm=algorithm,
                    threads=threads,
                )
                assert list(found) == answer, f"seed {seed}, {algorithm} on {threads}: {problem}"
