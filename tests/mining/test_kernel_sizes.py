"""Sizes at which the kernels change their layout, which small random problems never reach."""

import random
import sys
from collections import Counter
from itertools import combinations, product

import pytest
import reference
from support import seeds
from tunings import TUNINGS

import desq
from desq._mining import first_pass, thread_pool, tuning


def subsequence_supports(sequences, weights, parents, lengths):
    ancestors, supports = reference.ancestry(parents), Counter()
    for sequence, weight in zip(sequences, weights or [1] * len(sequences), strict=True):
        picks = (pick for length in lengths for pick in combinations(sequence, length))
        for pattern in {found for pick in picks for found in product(*map(ancestors, pick))}:
            supports[pattern] += weight
    return supports


@pytest.mark.parametrize("names", [30, 31, 63, 64, 65, 130, 254, 255, 256, 300])
def test_dense_search_with_many_symbols_and_rows(names):
    for seed in seeds(4):
        rng = random.Random(f"{names} {seed}")
        items = [f"i{number}" for number in range(names)]
        parents = {item: [rng.choice(items[:3])] for item in items[3:] if seed % 2}
        sequences = [["start", "then", item, *rng.choices(items, k=3)] for item in items] * 2
        weights = rng.choices([1, 2, 2**40], k=len(sequences)) if seed % 4 == 2 else None
        expected = subsequence_supports(sequences, weights, parents, range(1, 5))
        corpus = desq.Corpus(sequences, hierarchy=parents or None, weights=weights)
        with tuning.override(**TUNINGS["subtrees"]):
            found = desq.mine(corpus, "[.*(.^)]{1,4}", min_support=2, threads=1 + seed % 3)
        assert list(found) == reference.frequent(expected, 2)


@pytest.mark.parametrize("knobs", ["default", "tiny-blocks"])
def test_dense_search_takes_the_items_that_can_only_end_a_pattern(knobs):
    sequences = [list("abcde"), *([f"z{number}"] for number in range(70))]
    with tuning.override(**TUNINGS[knobs]):
        found = desq.mine(sequences, "(.) [.*(.)]+", min_support=1)
    assert dict(found) == subsequence_supports(sequences, None, {}, range(2, 6))


@pytest.mark.parametrize("names", [15, 16, 17, 33, 128, 129, 300])
def test_prefilter_on_both_sides_of_the_vector_table_size(names):
    for seed in seeds(5):
        rng = random.Random(f"{names} {seed}")
        items = [f"i{number}" for number in range(names)]
        sequences = [items] + [rng.choices(items, k=rng.randint(0, 400)) for _ in range(40)]
        first, last = rng.sample(items, 3), rng.sample(items, names // 2)
        gap = rng.randint(0, 9)
        expected = Counter(
            pair
            for sequence in sequences
            for pair in set(zip(sequence, sequence[gap + 1 :], strict=False))
            if pair[0] in first and pair[1] in last
        )
        expression = f"({'|'.join(first)}) .{{{gap}}} ({'|'.join(last)})"
        with tuning.override(prefilter_share=1, without=["chain search"]):
            found = desq.mine(sequences, expression, min_support=1)
        assert list(found) == reference.frequent(expected, 1)


def test_cells_widen_when_codes_overflow(monkeypatch):
    """2**17 names leave 14 bits for codes, and the gap has more ways to hold its a's."""
    widths, pruned = [], first_pass.PrunedCorpus
    monkeypatch.setattr(first_pass, "PrunedCorpus", lambda *a: widths.append(a[-1]) or pruned(*a))
    rng = random.Random(0)
    sequences = [rng.choices("ab", k=60) for _ in range(2000)] + [list(map(str, range(2**17)))]
    expected = Counter(
        pair
        for sequence in sequences
        for pair in set(zip(sequence, sequence[21:], strict=False))
        if pair[1] == "a"
    )
    with tuning.override(without=["chain search"], long_gap=20):
        found = desq.mine(sequences, "(.) .{20} (a)", min_support=1)
    assert widths == [False, True]
    assert list(found) == reference.frequent(expected, 1)


@pytest.mark.unsanitized
def test_counts_survive_many_blocks():
    rng = random.Random(0)
    sequences = [rng.choices("abc", k=rng.randint(0, 900)) for _ in range(4000)]
    rows = ["".join(sequence) for sequence in sequences]
    patterns = [pattern for length in (1, 2, 3) for pattern in product("abc", repeat=length)]
    expected = {pattern: sum("".join(pattern) in row for row in rows) for pattern in patterns}
    for threads, without in product((1, 2), (["rigid table"], ["chain search"])):
        with tuning.override(block_extensions=1, without=without):
            found = desq.mine(sequences, "(.){1,3}", min_support=1, threads=threads)
        assert list(found) == reference.frequent(expected, 1)


@pytest.mark.parametrize("best_in_sample", [True, False])
def test_top_k_outlives_a_misleading_sample(best_in_sample):
    """The sample is every sixteenth sequence here."""
    rows = [["x" if (i % 16 == 0) == best_in_sample else f"y{i % 5}"] for i in range(1600)]
    with tuning.override(sampled_items=1):
        assert desq.mine(rows, "(.)", top_k=1) == desq.mine(rows, "(.)", min_support=1)[:1]


@pytest.mark.parametrize("algorithm", ["dfs", "count"])
def test_a_search_gives_back_all_its_memory(algorithm, monkeypatch):
    controls, control = [], thread_pool._Control
    monkeypatch.setattr(
        thread_pool, "_Control", lambda *given: controls.append(control(*given)) or controls[-1]
    )
    desq.mine(
        [list("abcabc")] * 3, "[.*(.)]+", min_support=2, algorithm=algorithm, memory_limit=10**9
    )
    assert controls[0].spend(0) == 10**9


def test_an_expression_whose_only_capture_is_repeated_no_times():
    assert desq.mine([["a", "b"]], "(a){0} b?", min_support=1) == []


def test_a_repeated_union_of_many_phrases():
    phrases = [[f"a{number}", f"b{number}"] for number in range(3000)]
    expression = f"([{'|'.join(map(' '.join, phrases))}]+)"
    found = desq.mine([*phrases, phrases[7] + phrases[9]], expression, min_support=2)
    assert found == [(("a7", "b7"), 2), (("a9", "b9"), 2)]


def python_lines_of(job):
    count, tracer = 0, sys.gettrace()

    def trace(*_):
        nonlocal count
        count += 1
        return trace

    sys.settrace(trace)
    try:
        job()
    finally:
        sys.settrace(tracer)
    return count


@pytest.mark.parametrize(
    "expression", ["(.){1,3}", "(.^) .? (.)", "all (all^+)", "[.*(.)]+", "(. & .?)"]
)
@pytest.mark.unsanitized
def test_mining_and_ordering_run_no_python_for_each_distinct_item(expression):
    def lines_with(names):
        rows = [[at % names, at * 7 % names, at * 11 % names] for at in range(20_000)]
        corpus = desq.Corpus(rows, dict.fromkeys(range(names), "all"))
        return python_lines_of(lambda: desq.mine(corpus, expression, min_support=1, threads=1)[0])

    lines_with(1)  # compiles and imports
    assert 100 < lines_with(20_000) < 5_000
