"""`matches()` and `durations=True`, against the reference and `find`."""

import contextlib
import datetime
import itertools
import json
import math
import random
from decimal import Decimal
from fractions import Fraction
from functools import cache

import condition_generators
import event_generators
import generators
import numpy as np
import pyarrow as pa
import pytest
import reference
from reference import ARROW, AnyBut, Capture, Concat, Expression
from rule_generators import random_rule
from support import seeds
from tunings import TUNINGS

import desq
from desq._mining import listing, tuning

pytestmark = pytest.mark.filterwarnings("ignore::desq.DesqWarning")

SEEDS = {
    (event_generators, "nested baskets"): 10,
    (event_generators, "nested waits"): 10,
    (event_generators, "classic waits"): 10,
    (event_generators, "chains"): 10,
    (generators, "classic"): 15,
    (condition_generators, "plain classic"): 15,
    (condition_generators, "classic baskets"): 10,
    (condition_generators, "chains"): 15,
}
RIGID = [
    *("(. .)", "(.)", "(.){2,4}", "(.^ .^)", "(.) . (.)", "(a) !b (.^)", "(.) [a (.)]{1,2}"),
    *("(A=^ .)", "(a|b)+", "(.) .{3} (A)", "(.^){1,3}"),
    *("(.{c = 1} .)", "(.) .{c = 1} (.)", "(. .) ;same c", "(.{no a after}){2,3} ;same c"),
]


def listed(result, **options):
    """The pattern's number, the sequence and the positions of each match."""
    table = result.matches(**options).to_pydict()
    positions = map(tuple, table["positions"])
    return list(zip(table["pattern"], table["sequence"], positions, strict=True))


@cache
def hits_of(problem):
    """For each pattern, the sequence and positions of each occurrence; None if too many."""
    hits = {}
    try:
        for index, (sequence, _, ticks) in enumerate(
            reference.rows(problem.sequences, None, problem.ticks)
        ):
            for items, positions in reference.occurrences(
                sequence, problem.tree, problem.parents, ticks, budget=10_000
            ):
                hits.setdefault(items, []).append((index, positions))
    except reference.TooManyRunsError:
        return None
    return hits


def first_of_each(hits):
    return [next(group) for _, group in itertools.groupby(hits, lambda hit: hit[0])]


def quantile(weighted, share):
    """As `numpy.quantile` gives it if each value is repeated by its weight."""
    weighted = sorted(weighted)
    ends = list(itertools.accumulate(weight for _, weight in weighted))
    rank = share * (ends[-1] - 1)
    low, high = (
        next(value for (value, _), end in zip(weighted, ends, strict=True) if end > whole)
        for whole in (math.floor(rank), math.ceil(rank))
    )
    return low + (high - low) * (rank % 1)


def check_durations(result, matches, data):
    """`matches` are as from `listed`."""

    def number(time, origin):
        if isinstance(time, datetime.datetime):
            return Fraction((time - origin) // datetime.timedelta(microseconds=1), 10**6)
        return Fraction(Decimal(str(time))) - Fraction(Decimal(str(origin)))

    spans = [[] for _ in result]
    for row, sequence, positions in matches:
        times = data.times[sequence]
        weight = data.weights[sequence] if data.weights else 1
        spans[row].append((number(times[positions[-1]], times[positions[0]]), weight))
    table = result.to_arrow(durations=True).to_pydict()
    for name, share in (("median", Fraction(1, 2)), ("p90", Fraction(9, 10))):
        found = [n.total_seconds() if hasattr(n, "days") else n for n in table[name]]
        assert found == pytest.approx([float(quantile(some, share)) for some in spans], rel=1e-12)


@pytest.mark.parametrize(
    ("source", "family"), SEEDS, ids=[f"{source.__name__} {family}" for source, family in SEEDS]
)
def test_matches_and_durations_follow_the_definition(source, family):
    drawn = (source.problem(family, seed) for seed in itertools.count())
    problems = (problem for problem in drawn if hits_of(problem) is not None)
    for turn, problem in zip(seeds(SEEDS[source, family]), problems, strict=False):
        corpus, knobs = problem.corpus(), list(TUNINGS.values())[turn % len(TUNINGS)]
        for count, kept in (("sequences", first_of_each), ("occurrences", list)):
            options = {"min_support": problem.min_support, "count": count}
            result = desq.mine(corpus, problem.expression, **options)[:: 1 + turn % 2]
            expected = [
                (row, *hit)
                for row, (items, _) in enumerate(result)
                for hit in kept(hits_of(problem)[items])
            ]
            reporting = problem.reporting(knobs, "mine", problem.expression, **options)
            with reporting, tuning.override(**knobs):
                assert listed(result, threads=1 + turn % 3) == expected
                if problem.times:
                    check_durations(result, expected, problem)


@pytest.mark.parametrize("expression", RIGID)
def test_the_walk_over_fixed_distances_lists_what_find_does(expression, monkeypatch):
    monkeypatch.setattr(listing, "prune_corpus", None)  # the general way would call it
    for seed in seeds(3):
        rng = random.Random(f"{expression} {seed}")
        names = ["a", "b", *(f"n{number}" for number in range(rng.choice([1, 20])))]
        odds = [1 / rank for rank in range(1, len(names) + 1)]
        sizes = rng.choice([[1], [1], [1, 1, 2]])
        sequences = [
            [tuple(rng.choices(names, odds, k=rng.choice(sizes))) for _ in range(length)]
            for length in rng.choices([0, 1, 2, 7, 30, 530], [1, 1, 1, 3, 3, 0.3], k=20)
        ] + [list("aabaaaab")]
        times = [sorted(rng.choices(range(500), k=len(row))) for row in sequences]
        data = generators.Data(sequences, {"a": ["A"], "n0": ["A", "B"]}, None, times)
        column = [rng.choices([1, 1, 2, None], k=len(row)) for row in sequences]
        corpus = desq.Corpus(sequences, data.parents, times=times, columns={"c": column})
        count = rng.choice(["sequences", "occurrences"])
        result = desq.mine(corpus, expression, min_support=1, count=count)
        result = result[:: len(result) // 6 + 1]
        expected = [
            (row, match.sequence, match.positions)
            for row, pattern in enumerate(result)
            for match in desq.find(corpus, expression, pattern, count=count)
        ]
        with tuning.override(items_per_thread=1, block_extensions=rng.choice([1, 64])):
            assert listed(result, threads=3) == expected != []
            check_durations(result, expected, data)


def test_the_walk_finds_the_children_that_no_table_holds():
    """So many nodes have children that their tables are too short for the rare items."""
    items = random.Random(1).choices(range(2000), k=4000)
    pairs = desq.mine([items], "(. .)", min_support=1, count="occurrences")
    row_of = {pair: row for row, (pair, _) in enumerate(pairs)}
    expected = [
        (row_of[pair], 0, (at, at + 1)) for at, pair in enumerate(itertools.pairwise(items))
    ]
    assert listed(pairs) == sorted(expected)


def rule_matches(data, antecedent, gap, consequent, count):
    """For each rule, the sequence and the positions of each of its matches."""
    onward = (*([gap.root] if gap else []), consequent.root)
    an_event, found = Capture(AnyBut()), {}

    def ways(index, parts, at_start=False, at_end=False):
        """The elements before and after the arrow, and all positions."""
        tree, ticks = Expression(Concat(parts), at_start, at_end), data.ticks and data.ticks[index]
        sequence = data.sequences[index]
        for elements, positions in reference.matches(
            sequence, tree, data.parents, ticks, placed=None, budget=3_000
        ):
            cut = elements.index(())
            x = reference.as_items(
                elements[:cut], reference.has_sets(antecedent) or parts[0] is an_event
            )
            y = reference.as_items(
                elements[cut + 1 :], reference.has_sets(consequent) or parts[-1] is an_event
            )
            yield x, y, positions

    for index in range(len(data.sequences)):
        if count == "sequences":
            whole = antecedent.root, ARROW, *onward
            earliest = {}
            for x, y, positions in ways(index, whole, antecedent.at_start, consequent.at_end):
                earliest[x, y] = min(positions, earliest.get((x, y), positions))
            for rule, positions in earliest.items():
                found.setdefault(rule, []).append((index, positions))
            continue
        latest, earliest = {}, {}
        for x, _, (*own, after) in ways(
            index, (antecedent.root, ARROW, an_event), antecedent.at_start
        ):
            latest[after - 1, x] = max(own[::-1], latest.get((after - 1, x), []))
        for _, y, (event, *own) in ways(
            index, (an_event, ARROW, *onward), at_end=consequent.at_end
        ):
            earliest.setdefault(event, {})[y] = min(own, earliest.get(event, {}).get(y, own))
        for (event, x), before in sorted(latest.items()):
            for y, after in earliest.get(event, {}).items():
                found.setdefault((x, y), []).append((index, (*before[::-1], *after)))
    return found


@pytest.mark.parametrize("count", ["sequences", "occurrences"])
def test_the_matches_of_rules_follow_the_definition(count):
    for seed in seeds(20):
        rng, expected = random.Random(f"rule matches {seed}"), {}
        family, is_timed = rng.choice(["few", "few", "conditions"]), rng.random() < 0.5
        while not 0 < len(expected) < 300:
            data, trees, texts = random_rule(rng, event_generators.few_short, is_timed, family)
            with contextlib.suppress(reference.TooManyRunsError):
                expected = rule_matches(data, *trees.values(), count)
        options, knobs = {"min_support": 1, "count": count}, rng.choice(list(TUNINGS.values()))
        rules = desq.rules(data.corpus(), **texts, **options)
        matches = [(row, *match) for row, rule in enumerate(rules) for match in expected[rule[:2]]]
        with data.reporting(knobs, "rules", **texts, **options), tuning.override(**knobs):
            assert listed(rules, threads=1 + seed % 3) == matches
            if data.times:
                check_durations(rules, matches, data)


@pytest.mark.parametrize("antecedent", ["(a) .?", "(a) .*", "(a) b*", "[b | (a)]*", "(a) | (a) ."])
def test_an_antecedent_with_optional_context_has_a_match_for_each_end(antecedent):
    rules = desq.rules([list("abb")], antecedent, gap="", count="occurrences", min_support=1)
    assert [rule[:3] for rule in rules] == [(("a",), ("b",), 2)]
    assert listed(rules) == [(0, 0, (0, 1)), (0, 0, (0, 2))]


def test_find_takes_a_row_of_a_summary():
    sequences = [list("abcdefgh")] * 9
    row = desq.summarize(sequences, "(.){3}")[0]
    found = desq.find(sequences, "(.){3}", row)
    assert [match.positions for match in found] == [(0, 1, 2)] * row.uses == [(0, 1, 2)] * 9


def test_a_contrast_has_the_matches_of_both_groups():
    corpus = desq.Corpus([list("aba"), list("ba"), list("b")], labels=["in", "out", "out"])
    contrasts = desq.contrast(corpus, "(a)", target="in")
    assert listed(contrasts) == [(0, 0, (0,)), (0, 1, (1,))]


UTC = datetime.timezone.utc


@pytest.mark.parametrize(
    ("times", "kind"),
    [
        ([-3, 2**62], pa.int64()),
        ([0.1, 0.3], pa.float64()),
        ([1700000000.1234567, 1700000001.7654321], pa.float64()),
        ([1e30, 3e30], pa.float64()),
        ([datetime.datetime(1, 1, 1), datetime.datetime(9999, 1, 1)], pa.timestamp("s")),
        (
            [datetime.datetime(2024, 1, 1, 0, 0, 0, n, UTC) for n in (1, 2)],
            pa.timestamp("us", "UTC"),
        ),
        ([datetime.timedelta(0), datetime.timedelta(milliseconds=5)], pa.duration("ms")),
    ],
)
def test_start_and_end_are_the_times_as_they_were_given(times, kind):
    patterns = desq.mine(desq.Corpus([["a", "b"]], times=[times]), "(. .)", min_support=1)
    table = patterns.matches()
    assert table.schema.field("start").type == kind
    assert [table["start"][0].as_py(), table["end"][0].as_py()] == times
    assert patterns[:0].matches().schema == table.schema
    assert patterns[:0].to_arrow(durations=True).num_rows == 0


def test_matches_have_the_ids_of_their_sequences(tmp_path):
    (tmp_path / "p.fasta").write_text(">first\nMKV\n>second\nAAA\n>third\nKKAV\n")
    patterns = desq.mine(desq.read(tmp_path / "p.fasta"), "(K) .* (V)", min_support=2)
    assert patterns.matches().to_pylist() == [
        {"pattern": 0, "sequence": 0, "id": "first", "positions": [1, 2]},
        {"pattern": 0, "sequence": 2, "id": "third", "positions": [0, 3]},
    ]
    assert desq.mine([["a"]], "(a)", min_support=1).matches()["id"].to_pylist() == [None]


def test_matches_keep_to_the_memory_limit():
    patterns = desq.mine([["a"] * 100_000], "(a a)", min_support=1, count="occurrences")
    with pytest.raises(desq.MemoryLimitError, match=r"fewer rows at a time"):
        patterns.matches(memory_limit="1MB")


def test_durations_in_files_are_seconds(tmp_path):
    times = [np.array([0, 1500 * n], "datetime64[ms]") for n in (1, 2, 3)]
    patterns = desq.mine(desq.Corpus([["a", "b"]] * 3, times=times), "(. .)", min_support=1)
    for extension in ("tsv", "csv", "jsonl"):
        patterns.save(tmp_path / f"p.{extension}", durations=True)
    assert (tmp_path / "p.tsv").read_text() == "3\t3.0\t4.2\ta\tb\n"
    assert (tmp_path / "p.csv").read_text() == "support,median,p90,item_1,item_2\n3,3.0,4.2,a,b\n"
    row = {"items": ["a", "b"], "support": 3, "median": 3.0, "p90": 4.2}
    assert json.loads((tmp_path / "p.jsonl").read_text()) == row
    with pytest.raises(desq.ArgumentError, match="no place for durations"):
        patterns.save(tmp_path / "p.spmf", durations=True)


def test_durations_need_times(tmp_path):
    patterns = desq.mine([["a", "b"]], "(. .)", min_support=1)
    with pytest.raises(desq.ArgumentError, match=r"durations need times.*order="):
        patterns.save(tmp_path / "p.csv", durations=True)
    assert not list(tmp_path.iterdir())
    with pytest.raises(desq.ArgumentError, match="durations must be True or False"):
        patterns.to_arrow(durations="yes")
