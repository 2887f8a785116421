"""Funnels against written answers, and against their definition."""

import itertools
import random
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import reference_funnel
from support import read_toml, seeds

import desq
from desq._corpus import view_of
from desq._mining.funnel import paths, question, rows

CASES = read_toml(Path(__file__).with_name("funnel_cases.toml"))["funnel"]

PARENTS = {"a": ["A"], "b": ["A", "B"], "c": ["B"], "A": ["T"], "x": []}
ANCESTORS = {"a": "aAT", "b": "bABT", "c": "cB", "x": "x", "A": "AT"}
# Each test as it is written, and as a function of an event.
TESTS = {name: lambda e, name=name: name in e["items"] for name in "abcxABT"} | {
    ".": lambda e: True,
    "A=": lambda e: "A" in e["own"],
    "!a": lambda e: "a" not in e["items"],
    "[a | c]": lambda e: bool({"a", "c"} & e["items"]),
    "A{n > 1}": lambda e: "A" in e["items"] and (e["n"] or 0) > 1,
    ".{v != p}": lambda e: e["v"] not in ("p", None),
    "[x | b{n = 0|2}]": lambda e: "x" in e["items"] or ("b" in e["items"] and e["n"] in (0, 2)),
    "!B{v = q}": lambda e: not ("B" in e["items"] and e["v"] == "q"),
}


def floats(row):
    return tuple(float(n) if isinstance(n, Fraction) else n for n in row)


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case):
    events = [[event.partition("@") for event in row.split()] for row in case["sequences"]]
    columns = {
        name: [[None if value == "-" else value for value in row.split()] for row in column]
        for name, column in case.get("columns", {}).items()
    }
    corpus = desq.Corpus(
        [[items.split("+") for items, _, _ in row] for row in events],
        weights=case.get("weights"),
        times=[[int(at) for *_, at in row] for row in events] if events[0][0][2] else None,
        columns=columns,
    )
    found = desq.funnel(corpus, case["steps"], **case.get("options", {}))
    assert found == [
        (step, support, *(float(Fraction(n)) if n else None for n in numbers), group or None)
        for step, support, *numbers, group in case["rows"]
    ]
    assert found.reached.tolist() == case["reached"]


def draw_sequences(rng, lengths):
    has_baskets, has_times = rng.random() < 0.4, rng.random() < 0.85
    sequences = []
    # The first sequence holds every name and value, so that no test is refused.
    for length in [5, *lengths]:
        times = itertools.accumulate(rng.choice([0, 0, 1, 2, 5]) for _ in range(length))
        events = []
        for at, time in enumerate(times):
            own = rng.sample("aabbcxA", rng.randint(1, 3) if has_baskets else 1)
            own = set(own if sequences else "abcxA"[at])
            items = {ancestor for item in own for ancestor in ANCESTORS[item]}
            value = rng.choice(["p", "p", "q", "r", None]) if sequences else "pqrpq"[at]
            number = rng.choice([0, 1, 2, 10, None]) if sequences else at
            time = time if has_times else None
            events.append({"own": own, "items": items, "time": time, "v": value, "n": number})
        sequences.append(events)
    return sequences


def draw_question(rng, sequences):
    def test():
        return rng.choice(list(TESTS) if rng.random() < 0.5 else "abAB")

    has_times = sequences[0][0]["time"] is not None
    options = {
        "within": rng.choice([None, 0, 2, 4.5, 9]) if has_times else None,
        "without": rng.choice([None, test(), test()]),
        "same": rng.choice([None, None, "v", "n"]),
        "by": rng.choice([None, "v", "n"]),
    }
    return [test() for _ in range(rng.randint(1, 5))], options


def corpus_of(sequences, weights):
    def values(key):
        return [[event[key] for event in events] for events in sequences]

    edges = [(child, parent) for child, parents in PARENTS.items() for parent in parents]
    times = None if sequences[0][0]["time"] is None else values("time")
    columns = {"v": values("v"), "n": values("n")}
    return desq.Corpus(values("own"), edges, weights, times=times, columns=columns)


def expected(sequences, weights, steps, options):
    options = options | {"without": TESTS.get(options["without"])}
    found, reached = reference_funnel.funnel(
        sequences, weights, [*map(TESTS.get, steps)], **options
    )
    return [(step, *floats(row)) for step, row in zip(itertools.cycle(steps), found)], reached


@pytest.mark.parametrize("seed", seeds(40))
def test_funnels_are_as_defined(seed, monkeypatch):
    monkeypatch.setattr(paths, "_EVENTS_PER_THREAD", 1)
    rng = random.Random(seed)
    sequences = draw_sequences(rng, [rng.randint(0, 9) for _ in range(25)])
    weights = [rng.choice([0, 1, 2, 7]) for _ in sequences] if rng.random() < 0.5 else None
    corpus = corpus_of(sequences, weights)
    for _ in range(6):
        steps, options = draw_question(rng, sequences)
        found = desq.funnel(corpus, steps, **options, threads=rng.choice([1, 3]))
        assert (found, found.reached.tolist()) == expected(sequences, weights, steps, options)


@pytest.mark.parametrize("seed", seeds(6))
def test_events_that_pass_no_test_change_nothing(seed):
    """They spread the others over many words of a bitmap, and over many blocks."""
    rng = random.Random(seed)
    sequences = draw_sequences(rng, [rng.randint(1, 9) for _ in range(12)])
    spread = []
    for events in sequences:
        spread.append([])
        for event in events:
            filler = event | {"own": "z", "v": rng.choice(["p", "s"])}
            spread[-1] += [filler] * rng.choice([0, 0, 1, 62, 63, 64, 130, 1100]) + [event]
    corpus = corpus_of(spread, None)
    for _ in range(20):
        steps, options = draw_question(rng, sequences)
        if not any(test[0] in ".!" for test in [*steps, options["without"] or "a"]):
            found = desq.funnel(corpus, steps, **options)
            assert (found, found.reached.tolist()) == expected(sequences, None, steps, options)


@pytest.mark.parametrize("seed", seeds(4))
def test_the_paths_of_several_corpora_add_up(seed):
    rng = random.Random(seed)
    sequences = draw_sequences(rng, [rng.randint(0, 9) for _ in range(20)])
    steps, options = draw_question(rng, sequences)
    options["by"] = "v"
    parts = [(sequences[:9], None), ([sequences[0], *sequences[:8:-1]], [0] + [2] * 12)]
    query, pieces = question.checked_query(steps, **options), []
    for part in parts:
        view = view_of(corpus_of(*part))
        with paths.pool_for(view, 1, None, False) as pool:
            pieces += paths.find_paths(question.resolve(query, view), view, pool)
    with paths.pool_for(view, 1, None, False) as pool:
        _, groups = rows.sum_up(query, pieces, view.times, pool)
    found = [row for group in groups for row in group.rows]
    assert found == expected(sequences, [1] * 9 + [2] * 12, steps, options)[0]


def test_fifty_steps():
    names = [f"s{number}" for number in range(50)]
    sequences = [names[:length] + names[length + 1 :] for length in range(51)]
    corpus = desq.Corpus(sequences, times=[range(0, 2 * len(row), 2) for row in sequences])
    found = desq.funnel(corpus, names, within=90)
    assert found.reached.tolist() == [min(length, 46) for length in range(51)]
    assert [row.support for row in found] == [*range(50, 4, -1), 0, 0, 0, 0]
    assert {row.median for row in found[1:46]} == {2}


@pytest.mark.parametrize("options", [{"within": 10}, {"without": "x"}, {"same": "v", "within": 10}])
def test_one_long_sequence_in_which_every_start_fails(options):
    """Trying each start by itself would take some 10**10 steps."""
    count = 150_000
    times = np.arange(count + 5) + np.repeat([0, 100], [count, 5])
    corpus = desq.Corpus(
        [["a"] * count + list("xbabc")], times=[times], columns={"v": [["p"] * len(times)]}
    )
    found = desq.funnel(corpus, list("abc"), **options)
    assert [(row.support, row.median) for row in found] == [(1, None), (1, 1), (1, 1)]


def test_times_at_both_ends_of_their_range():
    corpus = desq.Corpus([["a", "b"]], times=[[-(2**63) + 1, 2**63 - 1]])
    assert desq.funnel(corpus, ["a", "b"])[1].median == 2.0**64
    assert desq.funnel(corpus, ["a", "b"], within=2**64 - 2)[1].support == 1
    assert desq.funnel(corpus, ["a", "b"], within=2**64 - 3)[1].support == 0
    assert desq.funnel(corpus, ["a", "b"], within=10**40)[1].support == 1
