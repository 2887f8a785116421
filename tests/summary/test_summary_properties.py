"""`summarize` against its definition, on random corpora and expressions."""

import dataclasses
import random
from fractions import Fraction

import condition_generators
import event_generators
import generators
import pytest
import reference
import reference_summary
from reference import AnyBut, Both, Capture, Concat, Expression, Named, Repeat, Wait
from spelling import render
from support import seeds
from tunings import TUNINGS

import desq
from desq._corpus import view_of
from desq._mining import summary as summarizing
from desq._mining import tuning

MOST_MATCHES = 4_000  # the reference scores all of them for each row
OF_EVENTS = "nested baskets", "nested waits", "classic baskets", "classic waits"
ROOMS = [0, 40, 200, 1 << 30]


def check(data, tree, expression, seed):
    """Returns the number of rows that were compared."""
    rng = random.Random(seed)
    try:
        found = reference_summary.matches_by_pattern(
            data.sequences, tree, data.parents, data.weights, data.ticks
        )
    except reference.TooManyRunsError:
        return 0
    if sum(map(len, found.values())) > MOST_MATCHES:
        return 0
    code = reference_summary.Code(data.sequences, data.parents, data.weights)
    supports = [sum(match.weight for match in matches) for matches in found.values()]
    least = rng.choice([1, 2, 2, rng.choice([1, *supports])])
    rows = reference_summary.summarize(code, found, least)
    top_k = rng.choice([None, None, 1, 3, 20])
    options = {"top_k": top_k, "min_support": least, "threads": 1 + seed % 3}
    knobs = rng.choice(list(TUNINGS.values())) | {"batch_positions": rng.choice(ROOMS)}
    corpus, rows = data.corpus(), rows[:top_k]
    with tuning.override(**knobs), data.reporting(knobs, "summarize", expression, **options):
        summary = desq.summarize(corpus, expression, **options)
        assert list(summary) == [(row.items, row.uses, row.bits) for row in rows]
        starts = view_of(corpus).offsets
        for row, events in zip(rows, summary._uses(), strict=True):
            expected = sorted(
                [starts[use.sequence] + at for at in use.positions] for use in row.matches
            )
            assert events.tolist() == expected
        items = sum(size * weight for size, weight in code.sizes.items())
        held = [sum(use.weight * len(use.held) for use in row.matches) for row in rows]
        assert summary._shares().tolist() == [float(Fraction(count, items)) for count in held]
    return len(rows)


def heavy(problem, rng):
    """With large weights, and far more events of another item, any coincidence saves bits."""
    weights = [rng.choice([0, 1, 7, 30, 30, 500]) for _ in problem.sequences]
    filler = ["filler"]
    if columns := getattr(problem.sequences[0], "columns", None):
        filler = reference.WithColumns(filler, {name: [None] for name in columns})
    grown = {
        "sequences": [*problem.sequences, filler],
        "weights": [*weights, rng.choice([20, 2_000]) * sum(weights)],
    }
    for name in ("times", "ticks"):
        if rows := getattr(problem, name):
            grown[name] = [*rows, next(row[:1] for row in rows if row)]
    return dataclasses.replace(problem, **grown)


@pytest.mark.parametrize(
    ("source", "family"),
    [
        *((generators, family) for family in ("nested", "classic")),
        *((event_generators, family) for family in (*OF_EVENTS, "chains", "copies")),
        *((condition_generators, family) for family in ("nested waits", "classic baskets")),
    ],
    ids=lambda value: getattr(value, "__name__", value),
)
@pytest.mark.filterwarnings("ignore::desq.DesqWarning")  # a random condition may match nothing
def test_any_expression_follows_the_definition(source, family):
    rows, wanted = 0, len(seeds(15))
    for seed in range(100 + 20 * wanted):
        problem = heavy(source.problem(family, seed), random.Random(seed))
        if any(len(items) > 1 or isinstance(items[0], tuple) for items in problem.supports):
            rows += check(problem, problem.tree, problem.expression, seed)
        if rows >= wanted:
            break
    assert rows >= wanted


def phrases(rng, has_baskets):
    """Sequences without weights, in which a few phrases recur with gaps among rarer items."""
    names = [f"n{number}" for number in range(rng.choice([30, 100]))]

    def event():
        size = rng.choice([1, 1, 1, 2, 3]) if has_baskets else 1
        return tuple(rng.sample(names, size)) if size > 1 else rng.choice(names)

    known = [[event() for _ in range(rng.randint(2, 3))] for _ in range(3)]
    sequences = [[] for _ in range(rng.choice([1, 5, 20]))]
    for _ in range(50):
        sequence = rng.choice(sequences)
        sequence += [event() for _ in range(3)]
        for planted in rng.choice(known):
            sequence += [event() for _ in range(rng.choice([0, 0, 0, 0, 1, 2]))] + [planted]
    parents = {name: rng.sample(["p", "q", "r", "s"], rng.choice([0, 0, 1, 2])) for name in names}
    ticks = [sorted(rng.choices(range(2 * len(row)), k=len(row))) for row in sequences]
    parents = {name: above for name, above in parents.items() if above}
    return generators.Data(sequences, parents, None, ticks, ticks)


def short_gaps(rng, has_baskets):
    item = Capture(AnyBut(up=rng.random() < 0.2 and not has_baskets))
    first = Both((item, Repeat(item, 0, 1))) if has_baskets else item
    gap = rng.choice([Repeat(AnyBut(), 0, 1), Repeat(AnyBut(), 0, 2), Wait(None, 3)])
    later = Repeat(Concat((gap, item)), 0, 1 if has_baskets or item.body.up else 2)
    return Expression(Concat((first, later)), within=rng.choice([None, None, 5]))


@pytest.mark.parametrize("has_baskets", [False, True])
def test_recurring_phrases_follow_the_definition(has_baskets):
    rows = 0
    for seed in seeds(4):
        rng = random.Random(seed)
        data, tree = phrases(rng, has_baskets), short_gaps(rng, has_baskets)
        rows += check(data, tree, render(rng, tree, str), seed)
    assert rows or len(seeds(4)) < 4


@pytest.mark.parametrize("gap", [Repeat(AnyBut(), 0, 3), Repeat(AnyBut(), 1, 4), Wait(1, 4)])
def test_overlapping_windows_follow_the_definition(gap):
    """With few items, many paths of one start compete, and windows pass a sequence's end."""
    rows, item = 0, Capture(AnyBut())
    for seed in seeds(12):
        rng = random.Random(seed)
        sequences = [rng.choices("abc", k=rng.randint(1, 8)) for _ in range(6)]
        ticks = [sorted(rng.choices(range(12), k=len(row))) for row in sequences]
        context = (Named("a"), gap) if "a" in sequences[0] and rng.random() < 0.3 else ()
        within = rng.choice([None, None, 7])
        tree = Expression(Concat((*context, item, gap, item, gap, item)), within=within)
        data = heavy(generators.Data(sequences, {}, None, ticks, ticks), rng)
        rows += check(data, tree, render(rng, tree, str), seed)
    assert rows or len(seeds(12)) < 4


@pytest.mark.parametrize("has_baskets", [False, True])
def test_copies_of_sequences_follow_the_definition(has_baskets, monkeypatch):
    """Copies differ in their weights and times, and some have no weight or no events."""
    merges, merge = [], summarizing.merge_copies

    def recording(*arguments):
        merges.append(merge(*arguments))
        return merges[-1]

    monkeypatch.setattr(summarizing, "merge_copies", recording)
    events = [*"abcdefgh", *[("a", "b"), ("c", "d"), ("a", "e")] * has_baskets]
    rows, wanted = 0, len(seeds(10))
    for seed in range(100 + 20 * wanted):
        rng = random.Random(seed)
        distinct = [rng.choices(events, k=length) for length in (0, 1, 4, 4, rng.randint(2, 7))]
        sequences = [distinct[2], *rng.choices(distinct, k=20)]
        ticks = [sorted(rng.choices(range(12), k=len(row))) for row in sequences]
        data = generators.Data(sequences, {}, None, ticks, ticks)
        tree = short_gaps(rng, has_baskets)
        found = check(heavy(data, rng) if seed % 2 else data, tree, render(rng, tree, str), seed)
        rows += found if found and merges[-1] else 0
        if rows >= wanted:
            break
    assert rows >= wanted


@pytest.mark.parametrize("expression", ["(.{side = left}) (.)", "(.) .{0,1} (.) ;same side"])
def test_columns_tell_copies_apart(expression):
    sides = [["left", "left"]] * 30 + [["right", "middle"]] * 20 + [["right"] * 1_000]
    sequences = [["a", "b"]] * 50 + [["filler"] * 1_000]
    copies = 3
    corpus = desq.Corpus(sequences * copies, columns={"side": sides * copies})
    assert [(row.items, row.uses) for row in desq.summarize(corpus, expression)] == [
        (("a", "b"), 30 * copies)
    ]
