"""Every algorithm, under every tuning and on 1 to 3 threads, against the reference."""

import generators
import pytest
import reference
from support import ALGORITHMS, seeds
from tunings import TUNINGS, turns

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
@pytest.mark.parametrize("setting", TUNINGS)
def test_mining_follows_the_definition(setting, family):
    knobs = TUNINGS[setting]
    with tuning.override(**knobs):
        for seed in turns(setting, SEEDS[family]):
            problem = generators.problem(family, seed)
            corpus, answer = problem.corpus(), problem.answer()
            # Most knobs are DFS's, so under a tuning the other algorithms take turns.
            others = [algorithm for algorithm in ALGORITHMS if algorithm != "dfs"]
            algorithms = ["dfs", others[seed // 3 % len(others)]] if knobs else ALGORITHMS
            for turn, algorithm in enumerate(algorithms):
                threads = 1 + (seed + turn) % 3
                found = desq.mine(
                    corpus,
                    problem.expression,
                    min_support=problem.min_support,
                    algorithm=algorithm,
                    threads=threads,
                )
                assert list(found) == answer, f"seed {seed}, {algorithm} on {threads}: {problem}"


@pytest.mark.parametrize("family", ["nested", "classic"])
@pytest.mark.parametrize("kind", ["closed", "maximal"])
def test_closed_and_maximal_follow_the_definition(kind, family):
    for seed in seeds(60):
        problem = generators.problem(family, seed)
        if len(answer := problem.answer()) <= 300:  # the reference compares all pairs
            options = {"min_support": problem.min_support, kind: True}
            found = desq.mine(problem.corpus(), problem.expression, **options)
            expected = reference.uncovered(answer, problem.parents, closed=kind == "closed")
            assert list(found) == expected, f"seed {seed}: {problem}"
