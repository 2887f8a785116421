"""`contrast` against the reference, and whether its p-values are honest."""

import importlib
import math
import random
import re
import warnings
from dataclasses import replace
from itertools import combinations

import event_generators
import generators
import pytest
import reference_questions
import spelling
from support import seeds
from tunings import TUNINGS

import desq
from desq._mining import tuning

SEEDS = {
    (event_generators, "nested waits"): 20,
    (event_generators, "classic baskets"): 40,
    (event_generators, "classic waits"): 30,
    (event_generators, "copies"): 30,
    (event_generators, "many sequences"): 10,
    (event_generators, "long sequences"): 4,
    (generators, "nested"): 20,
    (generators, "classic"): 40,
    (generators, "many sequences"): 10,
}


def labelled(rng, problem):
    """The problem with labels, and with weights that are small enough for an exact test."""
    count = len(problem.sequences)
    choices = rng.choice([None, None, [0, 1, 2, 3], [1, 1, 9]])
    labels = rng.choices(rng.choice(["xy", "xyz", "xxxy", "xyyyy"]), k=count)
    return replace(problem, labels=labels, weights=choices and rng.choices(choices, k=count))


@pytest.mark.parametrize(
    ("source", "family"), SEEDS, ids=[f"{source.__name__} {family}" for source, family in SEEDS]
)
def test_contrast_follows_the_definition(source, family):
    for seed in seeds(SEEDS[source, family]):
        rng = random.Random(seed)
        data = labelled(rng, source.problem(family, seed))
        sizes = [sum(group) for group in reference_questions.group_weights(data, "x")]
        if not all(sizes):
            continue
        corpus, everything = data.corpus(), reference_questions.contrasts(data, data.tree, "x")
        for turn in range(3):
            knobs = list(TUNINGS.values())[(3 * seed + turn) % len(TUNINGS)]
            supports = {items: support for items, support, *_ in everything}
            floor = rng.choice([1, generators.random_threshold(rng, supports)])
            k = rng.choice([1, 2, 3, 100, rng.randint(1, len(everything) + 2)])
            expected = [row for row in everything if row[1] >= floor][:k]
            options = {"target": "x", "top_k": k, "min_support": floor, "threads": 1 + turn}
            with data.reporting(knobs, "contrast", data.expression, **options):
                with tuning.override(**knobs):
                    found = list(desq.contrast(corpus, data.expression, **options))
                assert [row[:3] for row in found] == [row[:3] for row in expected]
                for row, (_, support, other, difference) in zip(found, expected, strict=True):
                    p_value = reference_questions.fisher(support, other, *sizes)
                    assert math.isclose(row.difference, difference, rel_tol=1e-12)
                    assert math.isclose(row.p_value, p_value, rel_tol=1e-9)


def test_differences_that_round_to_one_float_are_still_ordered():
    rows, labels = [["a", "b"], ["a"], ["c"]], ["x", "y", "y"]
    corpus = desq.Corpus(rows, weights=[3, 1, 2**60], labels=labels)
    assert [row.items for row in desq.contrast(corpus, "(.)", target="x")] == [("b",), ("a",)]
    with pytest.raises(desq.DataError, match="scale the weights down"):
        desq.contrast(desq.Corpus(rows, weights=[9, 1, 2**60], labels=labels), "(.)", target="x")


def test_the_bound_prunes_without_a_min_support():
    """The target holds 2**60 subsequences, and only those of a few items set it apart."""
    rng = random.Random(0)
    rows = [["gone", *rng.sample(range(100_000), 60)] for _ in range(20)] + [["here"]] * 20
    corpus = desq.Corpus(rows, labels=["x"] * 20 + ["y"] * 20)
    found = desq.contrast(corpus, "[.*(.)]+", target="x", top_k=1, memory_limit="100MB")
    assert [row[:3] for row in found] == [(("gone",), 20, 0)]


def test_family_wise_p_values_approach_those_of_all_labellings():
    sequences = [row.split() for row in ("a b c", "a b", "a c b", "b a", "c", "b c", "c a", "b")]
    data = generators.Data(sequences, {}, None, labels=list("xxxyyyyy"))
    expression, shuffles = "(.){1,2}", 1_000
    tree = spelling.read(expression)
    best = []
    for chosen in combinations(range(8), 3):
        shuffled = replace(data, labels=["x" if index in chosen else "y" for index in range(8)])
        best.append(max(row[3] for row in reference_questions.contrasts(shuffled, tree, "x")))

    def contrast(**options):
        options |= {"target": "x", "permutations": shuffles}
        return list(desq.contrast(data.corpus(), expression, **options))

    found, expected = contrast(), reference_questions.contrasts(data, tree, "x")
    assert [row[:3] for row in found] == [row[:3] for row in expected]
    for row, (*_, difference) in zip(found, expected, strict=True):
        share = sum(other >= difference for other in best) / len(best)
        spread = math.sqrt(share * (1 - share) / shuffles)
        assert abs(row.p_value - share) <= 4 * spread + 1 / shuffles
        assert math.isclose(row.p_value * (1 + shuffles), round(row.p_value * (1 + shuffles)))
    assert contrast(threads=1, top_k=2) == found[:2]
    assert contrast(seed=1) != found


@pytest.mark.unsanitized
def test_on_shuffled_labels_one_best_pattern_in_twenty_is_significant():
    """With 19 shuffles, only a best difference above all of theirs gets 0.05."""
    rng, trials = random.Random(0), len(seeds(200))
    # Groups of coprime sizes give few ties, which would make the test cautious.
    sequences = [rng.choices(range(6), k=8) for _ in range(101)]
    labels = ["x"] * 47 + ["y"] * 54
    corrected = uncorrected = 0
    for seed in range(trials):
        corpus = desq.Corpus(sequences, labels=rng.sample(labels, len(labels)))
        options = {"target": "x", "top_k": 1, "threads": 1}
        (plain,) = desq.contrast(corpus, "(. .)", **options)
        (honest,) = desq.contrast(corpus, "(. .)", permutations=19, seed=seed, **options)
        uncorrected += plain.p_value <= 0.05
        corrected += honest.p_value <= 0.05
    spread = math.sqrt(trials * 0.05 * 0.95)
    assert trials / 25 - 2.5 * spread <= corrected <= trials / 20 + 3 * spread
    assert uncorrected > trials / 3


def test_a_label_is_identified_by_its_text():
    corpus = desq.Corpus([["a"], ["a"], ["b"]], labels=[1, "1", 0])
    for target in (1, "1"):
        assert [row[:3] for row in desq.contrast(corpus, "(.)", target=target)] == [(("a",), 2, 0)]


@pytest.mark.parametrize(
    ("given", "options", "cause"),
    [
        ({"labels": None}, {}, "labels"),
        ({}, {"target": "lfet"}, "left.*stayed|stayed.*left"),
        ({"labels": ["left", "left"]}, {}, "left"),
        ({"weights": [0, 1]}, {}, "left"),
        ({"weights": [1, 0]}, {}, "left"),
        *(({}, {"permutations": bad}, "permutations") for bad in (-1, 1.5, True)),
        ({}, {"top_k": 0}, "top_k"),
        ({}, {"min_support": 0}, "min_support"),
        ({}, {"permutations": 5, "seed": "one"}, "seed"),
    ],
    ids=str,
)
def test_bad_arguments_of_contrast(given, options, cause):
    corpus = desq.Corpus([["a"], ["b"]], **{"labels": ["left", "stayed"]} | given)
    with pytest.raises(desq.DesqError, match=cause):
        desq.contrast(corpus, "(.)", **{"target": "left"} | options)


def randomly_labelled():
    rng = random.Random(0)
    sequences = [rng.choices("abcdefgh", k=12) for _ in range(400)]
    return desq.Corpus(sequences, labels=rng.choices("xy", k=len(sequences)))


def contrast_within(monkeypatch, work, corpus, **options):
    """With a warning after so much work."""
    module = importlib.import_module("desq._mining.contrast_search")
    monkeypatch.setattr(module, "_WORK_BEFORE_WARNING", work)
    monkeypatch.setattr(module, "_WORK_PER_ITEM", 0)
    return desq.contrast(corpus, "[.*(.)]+", target="x", top_k=10, threads=1, **options)


def test_a_long_contrast_warns_once_and_still_gives_the_exact_answer(monkeypatch):
    corpus = randomly_labelled()
    expected = desq.contrast(corpus, "[.*(.)]+", target="x", top_k=10)
    with pytest.warns(desq.DesqWarning, match="bound the patterns' length") as caught:
        assert contrast_within(monkeypatch, 1, corpus) == expected
    assert len(caught) == 1


def test_the_warning_names_a_support_that_stays_within_the_work(monkeypatch):
    corpus, advised = randomly_labelled(), 0
    for work in (4**power for power in range(3, 13)):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            contrast_within(monkeypatch, work, corpus)
            if caught and (named := re.search(r"min_support=(\d+)", str(caught[0].message))):
                assert len(contrast_within(monkeypatch, work, corpus, min_support=int(named[1])))
                advised += 1
            assert len(caught) <= 1
    assert advised
