"""`contrast` against the reference, and whether its p-values are honest."""

import importlib
import math
import pickle
import random
import re
import warnings
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice, product

import condition_generators
import event_generators
import generators
import pytest
import reference_questions
import spelling
from support import seeds
from tunings import TUNINGS

import desq
from desq._mining import explain, tuning

pytestmark = pytest.mark.filterwarnings("ignore::desq.DesqWarning")

SEEDS = {
    (event_generators, "nested waits"): 20,
    (event_generators, "classic baskets"): 40,
    (event_generators, "classic waits"): 30,
    (event_generators, "copies"): 30,
    (event_generators, "many sequences"): 10,
    (event_generators, "long sequences"): 4,
    (condition_generators, "classic waits"): 8,
    (condition_generators, "plain classic"): 8,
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


FAMILIES = pytest.mark.parametrize(
    ("source", "family"), SEEDS, ids=[f"{source.__name__} {family}" for source, family in SEEDS]
)
RANKS, COUNTS = ("difference", "significance"), ("sequences", "occurrences")


def check(found, expected):
    """The expected rows have their p-values too."""
    assert [row[:3] for row in found] == [row[:3] for row in expected]
    for row, (*_, difference, p_value) in zip(found, expected, strict=True):
        assert math.isclose(row.difference, difference, rel_tol=1e-12)
        assert math.isclose(row.p_value, p_value, rel_tol=1e-9, abs_tol=1e-300)


@FAMILIES
def test_contrast_follows_the_definition(source, family):
    for seed in seeds(SEEDS[source, family]):
        rng = random.Random(seed)
        data, count = labelled(rng, source.problem(family, seed)), COUNTS[seed % 3 == 1]
        sizes = reference_questions.group_sizes(data, "x", count)
        if not all(sizes):
            continue
        corpus = data.corpus()
        by_sequence = reference_questions.supports_by_sequence(data, data.tree, count)
        for turn in range(3):
            knobs, rank = (
                list(TUNINGS.values())[(3 * seed + turn) % len(TUNINGS)],
                rng.choice(RANKS),
            )
            everything = reference_questions.ranked_contrasts(
                data, by_sequence, "x", rank, count, prefers_short=rank == "significance"
            )
            supports = {items: support for items, support, *_ in everything}
            floor = rng.choice([1, generators.random_threshold(rng, supports)])
            k = rng.choice([1, 2, 3, 100, None, rng.randint(1, len(everything) + 2)])
            expected = [row for row in everything if row[1] >= floor][:k]
            options = {"target": "x", "rank": rank, "count": count, "top_k": k}
            options |= {"min_support": floor, "threads": 1 + turn}
            options["algorithm"] = rng.choice([*["auto"] * 5, "count"])
            with data.reporting(knobs, "contrast", data.expression, **options):
                with tuning.override(**knobs):
                    found = list(desq.contrast(corpus, data.expression, **options))
                fisher = reference_questions.fisher
                check(found, [(*row, fisher(*row[1:3], *sizes)) for row in expected])


@FAMILIES
def test_a_cover_follows_the_definition(source, family):
    for seed in seeds(SEEDS[source, family] // 2):
        rng = random.Random(seed)
        data = labelled(rng, source.problem(family, seed))
        if len(data.sequences) < 10 and "long" not in family:  # only weights make a row significant
            data = replace(data, weights=rng.choices([0, 5, 7, 12], k=len(data.sequences)))
        rank, count = rng.choice(RANKS), rng.choice(COUNTS)
        if not all(reference_questions.group_sizes(data, "x", count)):
            continue
        floor = rng.choice([1, 1, 6, Fraction(1, 2) if count == "sequences" else 9])
        knobs, k = list(TUNINGS.values())[seed % len(TUNINGS)], rng.choice([None, 100, 2])
        expected = reference_questions.cover(data, data.tree, "x", rank, count, floor)
        options = {"target": "x", "cover": True, "rank": rank, "count": count, "top_k": k}
        options |= {"min_support": floor, "threads": 1 + seed % 3}
        with data.reporting(knobs, "contrast", data.expression, **options):
            with tuning.override(**knobs):
                found = desq.contrast(data.corpus(), data.expression, **options)
            check(list(found), list(islice(expected, k)))


def with_causes(rng):
    """Three items mark some target sequences, which are also longer."""
    sequences = [rng.choices("abcd", k=rng.randint(0, 6)) for _ in range(90)]
    for index, cause in enumerate("p" * 14 + "q" * 10 + "r" * 7):
        sequences[index] += [cause] * rng.randint(1, 2)
    return sequences, ["x"] * 40 + ["y"] * 50


@pytest.mark.parametrize("is_weighted", [False, True])
@pytest.mark.parametrize(("rank", "count"), list(product(RANKS, COUNTS)))
def test_a_row_of_a_cover_has_the_shuffles_of_its_own_contrast(rank, count, is_weighted):
    rng = random.Random(1)
    sequences, labels = with_causes(rng)
    weights = rng.choices([1, 2], k=len(labels)) if is_weighted else None
    left = desq.Corpus(sequences, labels=labels, weights=weights)
    options = {"target": "x", "rank": rank, "count": count, "permutations": 19, "seed": 3}
    found = desq.contrast(left, "(.)", cover=True, **options)
    assert len(found) >= 2
    for row in found:
        assert desq.contrast(left, "(.)", top_k=1, **options)[0] == row
        left = left[[row.items[0] not in sequence for sequence in left]]
    assert all(row.p_value > 0.05 for row in desq.contrast(left, "(.)", top_k=1, **options))


def test_a_cover_knows_what_it_explains_also_in_a_slice_or_a_pickle():
    sequences, labels = with_causes(random.Random(1))
    corpus = desq.Corpus(sequences, labels=labels)
    found = desq.contrast(corpus, "(.)", target="x", rank="significance", cover=True)
    assert [row[:3] for row in found[:3]] == [(("p",), 14, 0), (("q",), 10, 0), (("r",), 7, 0)]
    part = pickle.loads(pickle.dumps(found[1:3]))
    assert list(part) == list(found)[1:3]
    assert part._steps().tolist() == [1, 2]
    assert part._query.covered_by[:31].tolist() == [0] * 14 + [1] * 10 + [2] * 7
    assert [sizes.tolist() for sizes in part._group_sizes()] == [[26, 16], [50, 50]]
    expected = [
        reference_questions.log_likelihood(*cells) for cells in [(10, 0, 26, 50), (7, 0, 16, 50)]
    ]
    assert part._statistics()["log_likelihood"] == pytest.approx(list(map(float, expected)))


def test_a_cover_with_too_few_shuffles_says_why_it_is_empty():
    corpus = desq.Corpus([["a"], ["b"]], labels=["x", "y"], weights=[50, 50])
    with pytest.warns(desq.DesqWarning, match="19 permutations"):
        assert not desq.contrast(corpus, "(.)", target="x", cover=True, permutations=18)


def test_a_rare_bug_is_significant_among_common_noise():
    rng = random.Random(0)
    sessions = [rng.choices("abcdefgh", k=8) for _ in range(331 + 964)]
    for session in sessions[:10]:
        session.append("bug")
    corpus = desq.Corpus(sessions, labels=["left"] * 331 + ["stayed"] * 964)
    options = {"target": "left", "permutations": 99, "top_k": 100}
    first = desq.contrast(corpus, "(.){1,2}", rank="significance", **options)[0]
    assert (first[:3], first.p_value) == ((("bug",), 10, 0), 0.01)
    by_difference = {row.items: row for row in desq.contrast(corpus, "(.){1,2}", **options)}
    assert by_difference["bug",].p_value > 0.5


def test_differences_that_round_to_one_float_are_still_ordered():
    rows, labels = [["a", "b"], ["a"], ["c"]], ["x", "y", "y"]
    corpus = desq.Corpus(rows, weights=[3, 1, 2**60], labels=labels)
    assert [row.items for row in desq.contrast(corpus, "(.)", target="x")] == [("b",), ("a",)]
    with pytest.raises(desq.DataError, match="scale the weights down"):
        desq.contrast(desq.Corpus(rows, weights=[9, 1, 2**60], labels=labels), "(.)", target="x")


@pytest.mark.parametrize("rank", RANKS)
def test_the_bound_prunes_without_a_min_support(rank):
    """The target holds 2**60 subsequences, and only those of a few items set it apart."""
    rng = random.Random(0)
    rows = [["gone", *rng.sample(range(100_000), 60)] for _ in range(20)] + [["here"]] * 20
    corpus = desq.Corpus(rows, labels=["x"] * 20 + ["y"] * 20)
    found = desq.contrast(corpus, "[.*(.)]+", target="x", rank=rank, top_k=1, memory_limit="100MB")
    assert [row[:3] for row in found] == [(("gone",), 20, 0)]


def test_of_countless_equal_patterns_the_shortest_comes_first():
    corpus = desq.Corpus([range(60), ["other"]], labels=["x", "y"], weights=[9, 9])
    found = desq.contrast(corpus, "[.*(.)]+", target="x", rank="significance", top_k=61)
    assert [len(row.items) for row in found] == [1] * 60 + [2]


@pytest.mark.parametrize(("rank", "count"), list(product(RANKS, COUNTS)))
def test_family_wise_p_values_approach_those_of_all_labellings(rank, count):
    sequences = [row.split() for row in ("a b c", "a b", "a c b", "b a", "c", "b c", "c a c", "b")]
    data = generators.Data(sequences, {}, None, labels=list("xxxyyyyy"))
    expression, shuffles = "(.){1,2}", 500
    tree = spelling.read(expression)

    def scored(data):
        sizes = reference_questions.group_sizes(data, "x", count)
        for row in reference_questions.contrasts(data, tree, "x", rank, count):
            value = reference_questions.log_likelihood(*row[1:3], *sizes)
            yield *row[:3], row[3] if rank == "difference" else value

    best = []
    for chosen in combinations(range(8), 3):
        shuffled = replace(data, labels=["x" if index in chosen else "y" for index in range(8)])
        best.append(next(scored(shuffled))[3])

    def contrast(**options):
        options = {"target": "x", "rank": rank, "count": count, "permutations": 40} | options
        return list(desq.contrast(data.corpus(), expression, **options))

    found, expected = contrast(permutations=shuffles), list(scored(data))
    assert [row[:3] for row in found] == [row[:3] for row in expected]
    for row, (*_, score) in zip(found, expected, strict=True):
        share = sum(other >= score for other in best) / len(best)
        spread = math.sqrt(share * (1 - share) / shuffles)
        assert abs(row.p_value - share) <= 4 * spread + 1 / shuffles
        assert math.isclose(row.p_value * (1 + shuffles), round(row.p_value * (1 + shuffles)))
    assert contrast(threads=1, top_k=2) == contrast()[:2]
    assert contrast(seed=1) != contrast()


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
        ({}, {"rank": "lift"}, "'difference' or 'significance', not 'lift'"),
        ({}, {"count": "events"}, "'sequences' or 'occurrences'"),
        ({}, {"cover": "yes"}, "cover must be True or False"),
        ({}, {"count": "occurrences", "min_support": 0.5}, "whole number"),
        ({"weights": [10**9, 1]}, {"permutations": 1}, "less than 1,000,000,000"),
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
    module = importlib.import_module("desq._mining.contrast.search")
    monkeypatch.setattr(module, "_WORK_BEFORE_WARNING", work)
    monkeypatch.setattr(module, "_WORK_PER_ITEM", 0)
    options = {"target": "x", "top_k": 10, "threads": 1} | options
    return desq.contrast(corpus, "[.*(.)]+", **options)


def test_a_long_contrast_warns_once_and_still_gives_the_exact_answer(monkeypatch):
    corpus = randomly_labelled()
    expected = desq.contrast(corpus, "[.*(.)]+", target="x", top_k=10)
    with pytest.warns(desq.DesqWarning, match="bound the patterns' length") as caught:
        assert contrast_within(monkeypatch, 1, corpus) == expected
    assert len(caught) == 1


def test_desq_count_warns_too(monkeypatch):
    corpus = randomly_labelled()[:30]
    with pytest.warns(desq.DesqWarning, match="Use algorithm='dfs'") as caught:
        found = contrast_within(monkeypatch, 1_000, corpus, algorithm="count")
    assert len(caught) == 1
    assert found == contrast_within(monkeypatch, 10**9, corpus, algorithm="count")


def test_shuffles_that_take_long_warn_once(monkeypatch):
    """Only shuffled labels make the patterns of the other group's sequences worth a search."""
    sequences = [["a"], ["b"], ["a"], list("cdefghijklmn")]
    corpus = desq.Corpus(sequences, labels=list("xxyy"), weights=[1, 1, 19, 40])
    with pytest.warns(desq.DesqWarning, match="each shuffle is a search") as caught:
        found = contrast_within(monkeypatch, 100, corpus, permutations=30)
    assert len(caught) == 1
    assert found == contrast_within(monkeypatch, 10**9, corpus, permutations=30)


def test_all_contrasts_take_one_search():
    with explain.recording() as explanation:
        desq.contrast(randomly_labelled()[:12], "[.*(.)]+", target="x", top_k=None, threads=1)
    assert str(explanation).count("search of") == 1


def test_a_group_without_events_has_no_rates():
    corpus = desq.Corpus([["a"], [], ["b"]], labels=["x", "y", "z"], weights=[1, 2**62, 1])
    with pytest.raises(desq.DataError, match="no events"):
        desq.contrast(corpus, "(.)", target="y", count="occurrences")
    assert desq.contrast(corpus, "(.)", target="x", count="occurrences")[0][:3] == (("a",), 1, 0)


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
