"""The searches along a chain, on the shapes that they take and against the reference."""

import random
from collections import Counter
from functools import cache
from itertools import chain, combinations

import generators
import pytest
import reference
from generators import DOT
from reference import AnyBut, Capture, Concat, Expression, Repeat, Union
from support import seeds
from tunings import TUNINGS

import desq
from desq._mining import explain, tuning

SETTINGS = {name: TUNINGS[name] for name in ("default", "tables", "chain-in-batches")}
SETTINGS["in place"] = TUNINGS["chain-with-long-gaps"]
SETTINGS["whole-blocks"] = {**TUNINGS["chain-in-batches"], "block_extensions": 1 << 15}


def gap(rng):
    least = rng.choice([0, 0, 0, 1, 2])
    return Repeat(DOT, least, least + rng.choice([0, 0, 1, 2, 3, 4, 6, 9]))


def plain(rng, names):
    item, least = Capture(AnyBut((), rng.random() < 0.4)), rng.choice([0, 0, 1, 2])
    before, after = ([reference.Named(rng.choice(names))] * (rng.random() < 0.3) for _ in range(2))
    step = item if after else Concat((gap(rng), item))
    return Concat((*before, item, Repeat(step, least, least + rng.choice([0, 0, 1, 2])), *after))


def before_context(rng, names):
    item = Capture(
        rng.choice([AnyBut((), rng.random() < 0.5), generators.random_item(rng, names, True, 0.5)])
    )
    step = Concat((Repeat(DOT, *[rng.choice([0, 0, 2])] * 2), item))
    before = [reference.Named(rng.choice(names))] * (rng.random() < 0.3)
    after = [*[gap(rng)] * (rng.random() < 0.3), generators.random_item(rng, names, False, 0)]
    return Concat((*before, item, Repeat(step, rng.randint(0, 1), rng.randint(2, 3)), *after))


def one_label(rng, names):
    item, least = Capture(generators.random_item(rng, names, True, 0.5)), rng.choice([0, 0, 1, 2])
    before = [reference.Named(rng.choice(names))] * (rng.random() < 0.2)
    return Concat((*before, item, Repeat(Concat((gap(rng), item)), least, rng.randint(2, 3))))


def in_context(rng, names, generalizing=0.5, gap=gap):
    def test():
        return generators.random_item(rng, names, False, 0)

    def skip():
        return Repeat(DOT, rng.randint(0, 1), None) if rng.random() < 0.2 else gap(rng)

    first, other = (
        Capture(generators.random_item(rng, names, True, generalizing)) for _ in range(2)
    )
    middle = [gap(rng), test()] * (rng.random() < 0.3)
    parts = [first, *middle, Repeat(Concat((gap(rng), other)), rng.randint(0, 1), 2)]
    before, after = ([test(), skip()] * rng.choice([0, 1, 1, 2]) for _ in range(2))
    return Concat((*before, *parts, *reversed(after)))


def rigid(rng, names):
    return in_context(rng, names, 0, lambda rng: Repeat(DOT, *[rng.choice([0, 0, 1, 3])] * 2))


def one_generalized(rng, names):
    length = rng.randint(2, 3)
    rows = ([AnyBut((), at == up) for at in range(length)] for up in range(length))
    return Capture(Union(tuple(Concat(tuple(row)) for row in rows)))


def motif(rng, names):
    parts = []
    for _ in range(rng.randint(2, 4)):
        some = [reference.Named(name) for name in rng.choices(names, k=rng.randint(1, 2))]
        item = Capture(rng.choice([DOT, Union(tuple(some))]))
        parts += [Repeat(DOT, rng.choice([0, 0, 1]) * bool(parts), None), item]
    return Concat((*parts[:-2], Repeat(Concat(tuple(parts[-2:])), rng.randint(0, 1), 1)))


def one_long_gap(rng, names):
    def run():
        items = (Capture(generators.random_item(rng, names, True, 0.3)) for _ in range(2))
        return [next(items), *[gap(rng), next(items)] * (rng.random() < 0.3)]

    before, after = ([reference.Named(rng.choice(names))] * (rng.random() < 0.3) for _ in range(2))
    return Concat((*before, *run(), Repeat(DOT, rng.choice([0, 0, 2]), None), *run(), *after))


def branching(rng, names):
    def item(is_captured):
        found = generators.random_item(rng, names, is_captured, 0.1 * is_captured)
        return Capture(found) if is_captured else found

    def part():
        some = item(rng.random() < 0.85)
        either = Union((some, Concat((item(True), item(True)))))
        return rng.choice([some, some, Repeat(some, 0, 1), Repeat(some, 1, 2), either, gap(rng)])

    return Concat((part(), item(True), *(part() for _ in range(rng.randint(1, 2)))))


@cache
def problem(shape, seed):
    """Some sequences cross the words of a set of positions, and some are empty."""
    rng = random.Random(f"{shape.__name__} {seed}")
    while True:
        names = rng.sample(generators.NAMES, rng.choice([2, 3, 5, 12]))
        parents = generators.random_dag(rng, names)
        inner = {parent for above in parents.values() for parent in above}
        items = names if rng.random() < 0.3 else [name for name in names if name not in inner]
        lengths = rng.choices([0, 1, 2, 3, 5, 8, 14, 70], [2, 2, 3, 3, 3, 3, 2, 1], k=12)
        odds = [0.6**rank for rank in range(len(items))]
        sequences = [*(rng.choices(items, odds, k=length) for length in lengths), list(items)]
        known = sorted({*items, *inner, *parents})
        anchors = [
            shape in (in_context, rigid, branching) and rng.random() < 0.15 for _ in range(2)
        ]
        tree = Expression(shape(rng, known), *anchors)
        weights = generators.random_weights(rng, len(sequences))
        try:
            supports = {
                count: reference.supports(
                    sequences, tree, parents, weights, count=count, budget=6_000
                )
                for count in ("sequences", "occurrences")
            }
        except reference.TooManyRunsError:
            continue
        if any(supports["sequences"].values()):
            corpus = generators.quiet_corpus(sequences, parents, weights)
            return corpus, generators.render(rng, tree), supports


@pytest.mark.parametrize(
    ("shape", "way"),
    [
        (plain, "chain search"),
        (one_label, "chain search"),
        (before_context, "chain search"),
        (in_context, "chain search"),
        (one_generalized, "chain search"),
        (motif, "motif table"),
        (rigid, "rigid table"),
        (one_long_gap, "chain search"),
        (branching, "general search"),
    ],
)
def test_chains_follow_the_definition(shape, way):
    taken = Counter()
    for seed in seeds(30):
        corpus, expression, supports_by_count = problem(shape, seed)
        for turn, (name, knobs) in enumerate(SETTINGS.items()):
            for count, supports in supports_by_count.items():
                rng = random.Random(seed + turn)
                support = rng.choice(sorted(set(supports.values()) - {0})[:4])
                options = {"min_support": support, "count": count, "threads": rng.randint(1, 3)}
                options["top_k"] = rng.choice([None, None, 1, 7])
                with tuning.override(**knobs), explain.recording() as explanation:
                    found = desq.mine(corpus, expression, **options)
                expected = reference.frequent(supports, support)[: options["top_k"]]
                assert list(found) == expected, f"seed {seed}, {name}: {expression} {options}"
                taken[way in str(explanation)] += 1
    assert taken[True] > sum(taken.values()) // 20


@pytest.mark.parametrize("count", ["sequences", "occurrences"])
@pytest.mark.parametrize("expression", ["(.){1,4}", "(.^){1,3}", "0 (.){1,3}", "(even^){2,3}"])
@pytest.mark.parametrize("choices", [[0, 1, 2], [0, 1], [3, 2**40], [5]], ids=str)
def test_weights_and_small_batches_give_the_same_patterns(choices, expression, count):
    rng = random.Random(expression)
    rows = [rng.choices(range(6), k=rng.randint(0, 90)) for _ in range(200)]
    weights = rng.choices(choices, k=len(rows))
    corpus = desq.Corpus(rows, dict.fromkeys([0, 2, 4], "even"), weights=weights)
    options = {"min_support": 3, "count": count}
    with tuning.override(**TUNINGS["chain-in-batches"]):
        found = desq.mine(corpus, expression, threads=3, **options)
    assert found == desq.mine(corpus, expression, algorithm="count", **options) != []


@pytest.mark.parametrize("count", ["sequences", "occurrences"])
@pytest.mark.parametrize(
    "expression",
    ["(even^)[.{1,2}(1)]{0,2}", "(even) (odd^)*", "1 (.) [2 (3)]?", "(odd) [.* (0)]?", "(.^) (4)?"],
)
def test_a_first_item_counts_where_it_cannot_grow(expression, count):
    parents = {item: "odd" if item % 2 else "even" for item in range(9)}
    for seed in seeds(6):
        rng = random.Random(seed)
        rows = [range(9), *(rng.choices(range(9), k=rng.randint(0, 12)) for _ in range(60))]
        corpus = desq.Corpus(rows, parents, weights=rng.choices([1, 1 + seed % 3], k=len(rows)))
        options = {"min_support": rng.randint(1, 3), "count": count, "threads": 1 + seed % 3}
        options["top_k"] = rng.choice([None, 20])
        knobs = SETTINGS["in place"] | {"batch_bytes": 8 ** (seed % 5)}
        with tuning.override(**knobs):
            found = desq.mine(corpus, expression, **options)
        assert found == desq.mine(corpus, expression, algorithm="naive", **options) != [], seed


@pytest.mark.parametrize("batch_bytes", [1 << 10, 1 << 18])
@pytest.mark.parametrize(
    "expression", ["(.)[.{0,2}(.)]{1,2}", "(.^){1,3}", "(.^)[.{1,3}(.^)]?", "(.){1,3} .? 0"]
)
def test_a_database_of_many_blocks_gives_the_same_patterns(expression, batch_bytes):
    for seed in seeds(3):
        rng = random.Random(seed)
        odds = [1 / rank**2 for rank in range(1, rng.choice([20, 900]))]
        rows = [rng.choices(range(len(odds)), odds, k=rng.randint(0, 40)) for _ in range(300)]
        weights = rng.choice([None, rng.choices(range(4), k=len(rows))])
        parents = {item: f"p{item % 70}" for item in range(1, len(odds))}
        corpus = generators.quiet_corpus(rows, parents, weights)
        options = {"min_support": rng.choice([1, 4, 30]), "threads": rng.randint(1, 2)}
        knobs = TUNINGS["chain-in-batches"] | {"batch_bytes": batch_bytes}
        with tuning.override(**knobs), explain.recording() as explanation:
            found = desq.mine(corpus, expression, **options)
        assert "chain search" in str(explanation)
        assert found == desq.mine(corpus, expression, algorithm="count", **options) != [], seed


@pytest.mark.parametrize("count", ["sequences", "occurrences"])
def test_ngrams_are_those_of_a_plain_count(count):
    for seed in seeds(24):
        rng = random.Random(seed)
        names = [f"n{number}" for number in range(rng.choice([2, 5, 40, 400]))]
        phrases = [rng.choices(names, k=rng.randint(1, 9)) for _ in range(rng.choice([3, 200]))]
        rows = [list(chain(*rng.choices(phrases, k=rng.randint(0, 6)))) for _ in range(150)]
        least, most, support = rng.randint(1, 3), rng.choice([3, 4, 7, None]), rng.randint(1, 4)
        banned = rng.choice([None, max(rows, key=len)[0]])
        expected = Counter()
        for row in rows:
            spans = [(a, b) for a, b in combinations(range(len(row) + 1), 2) if b - a >= least]
            found = [tuple(row[a:b]) for a, b in spans if not most or b - a <= most]
            found = [items for items in found if banned not in items]
            expected.update(found if count == "occurrences" else set(found))
        expression = f"({'.' if banned is None else f'!{banned}'}){{{least},{most or ''}}}"
        with tuning.override(**rng.choice(list(SETTINGS.values()))):
            options = {"min_support": support, "count": count, "threads": 1 + seed % 3}
            found = desq.mine(rows, expression, **options)
        assert list(found) == reference.frequent(expected, support), (seed, expression)


def test_a_tie_among_countless_patterns_is_cut_by_text():
    sequence = random.Random(0).choices("ab", k=3_000)
    with tuning.override(block_extensions=1_000, batch_bytes=1):
        found = desq.mine([sequence], "(.)[.{0,9}(.)]*", top_k=5)
    assert [items for items, _ in found] == [("a",) * length for length in range(1, 6)]


def test_a_chain_is_chosen_by_the_automaton_and_not_by_the_text():
    corpus = desq.Corpus([list("abcab"), list("bca")])
    for expression, is_chain in [
        ("(.){1,3}", True),
        ("(.) [(.) (.)?]?", True),
        ("a .? (b) .* c", True),
        ("(a+ b)", False),
        ("(.) .* (.)+", True),
        ("[(. & .*) .?]+", True),
        ("(.)+ b", False),
    ]:
        with tuning.override(**TUNINGS["chain-in-batches"]), explain.recording() as explanation:
            desq.mine(corpus, expression, min_support=1)
        assert ("chain search" in str(explanation)) == is_chain, expression


@pytest.mark.parametrize("least", [0, 50])
@pytest.mark.parametrize("most", [54, 55, 56, 57, 58, None])
def test_no_gap_reaches_into_the_next_sequence(least, most):
    expression = f"(.) .{{{least},{most or ''}}} (.)"
    for shift in range(8):
        sequences = [["p"] * shift + ["a"] + ["x"] * 57, ["b"], ["x"] * 500, [*range(70)]]
        expected = desq.mine(sequences, expression, min_support=1, algorithm="naive")
        assert desq.mine(sequences, expression, min_support=1) == expected


@pytest.mark.parametrize(
    "expression",
    [
        "a .{3,50} (b) .{0,55} c",
        "a .{2,} (.) .{54,} c",
        "(a) .{40} (b) .{45} (c) .{60,70} a",
        "b .{100,} (a) .{50} (b) .{50,90} (.)",
    ],
)
def test_a_context_is_found_across_the_blocks_of_a_set_of_positions(expression):
    for seed in seeds(3):
        rng = random.Random(seed)
        rows = [rng.choices("abcx", k=rng.choice([3, 90, 2_500])) for _ in range(60)]
        options = {"min_support": 1, "count": "occurrences"}
        with (
            tuning.override(**SETTINGS["in place"] | {"long_gap": [16, 55][seed % 2]}),
            explain.recording() as explanation,
        ):
            found = desq.mine(rows, expression, **options)
        assert "chain search" in str(explanation)
        with tuning.override(without=["chain search"]):
            assert found == desq.mine(rows, expression, **options) != []


@pytest.mark.parametrize("item", [".", ".^", "a", "a^", "!b", "[a|b]"])
@pytest.mark.parametrize("shape", ["(a) [.* ({}) .]?", "(.) .* ({})"])
@pytest.mark.parametrize("frequent", ["a", "ab"])
def test_an_unbounded_gap_goes_on_until_it_has_met_each_frequent_item(item, shape, frequent):
    rows = [["a", *range(300 * n, 300 * n + 70 * n), *frequent, -n] for n in range(5)]
    corpus = desq.Corpus([*rows, ["b"]])
    knobs = {"without": ["motif table", "dense search"]}
    with tuning.override(**knobs), explain.recording() as explanation:
        found = desq.mine(corpus, shape.format(item), min_support=5)
    assert "chain search" in str(explanation)
    assert dict(found)["a", "a"] == 5
    assert found == desq.mine(corpus, shape.format(item), min_support=5, algorithm="naive")
