"""The distributed search without Spark: trimming, parts and counting, against the reference."""

import itertools
import pickle
import random
from collections import Counter

import generators
import numpy as np
import pyarrow as pa
import pytest
from support import seeds

import desq
from desq._expression import parse
from desq._kernels.base.control import Control
from desq._kernels.partition.trimmed import TrimmedSequences
from desq._mining.first_pass import Encoded
from desq.spark import _plan
from desq.spark._batches import Reader
from desq.spark._search import Search
from desq.spark._tasks import Tasks

MEMORY = 1 << 30
SEEDS = {
    "nested": 150,
    "classic": 150,
    "many sequences": 30,
    "long sequences": 20,
    "wide automaton": 10,
}


def search_of(corpus, expression, min_support):
    return pickle.loads(pickle.dumps(Search(parse(expression), corpus._dictionary, min_support)))


def chunks_of(corpus, cut):
    for start, stop in [(0, cut), (cut, len(corpus))]:
        weights = None if corpus._weights is None else corpus._weights[start:stop]
        offsets = corpus._offsets[start : stop + 1]
        yield Encoded(corpus._items[offsets[0] : offsets[-1]], offsets - offsets[0], weights)


def parcels_by_part(search, chunks, bounds):
    sent = list(search.split(chunks, bounds, MEMORY))
    return [
        [text[offsets[part] : offsets[part + 1]] for text, offsets in sent]
        for part in range(len(bounds) - 1)
    ]


def listed(search, found):
    names = [search.dictionary.names[item] for item in found.items]
    spans = itertools.pairwise(found.offsets)
    return [(tuple(names[a:b]), int(n)) for (a, b), n in zip(spans, found.supports, strict=True)]


@pytest.mark.parametrize("family", generators.FAMILIES)
def test_parts_and_counts_follow_the_definition(family):
    for seed in seeds(SEEDS[family]):
        problem, rng = generators.problem(family, seed), random.Random(seed)
        corpus, answer = problem.corpus(), sorted(problem.answer())
        search = search_of(corpus, problem.expression, problem.min_support)
        if not search.frequent:
            assert not answer
            continue
        chunks = list(chunks_of(corpus, rng.randint(0, len(corpus))))
        for chance in (0.4, 1):
            cuts = [pivot for pivot in range(1, search.frequent) if rng.random() < chance]
            bounds, found = [0, *cuts, search.frequent], []
            for part, parcels in enumerate(parcels_by_part(search, chunks, bounds)):
                found += listed(search, search.mine_part(parcels, *bounds[part : part + 2], MEMORY))
            assert sorted(found) == answer, f"seed {seed}, bounds {bounds}: {problem}"

        sums = Counter()
        for chunk in chunks:
            sums.update(dict(listed(search, search.count(chunk, MEMORY))))
        frequent = sorted(pair for pair in sums.items() if pair[1] >= problem.min_support)
        assert frequent == answer, f"seed {seed}: {problem}"
        assert not search.has_at_most(len(sums) - 1), f"seed {seed}: {problem}"


def received(sequences, expression, pivot):
    """What the part of one pivot gets: the weight of each record, with `_` for a blank."""
    common = ["a b A"] * 20  # makes these the most frequent items, and matches nothing below
    corpus = desq.Corpus(
        [text.split() for text in sequences + common], hierarchy={"a1": "A", "a2": "A"}
    )
    search = search_of(corpus, expression, 1)
    trimmed = TrimmedSequences(Control(MEMORY))
    chunk = next(chunks_of(corpus, len(sequences)))
    parts = parcels_by_part(search, [chunk], range(search.frequent + 1))
    for parcel in parts[corpus._dictionary.id_of(pivot)]:
        trimmed.absorb(parcel)
    items, offsets, weights, owners = trimmed.unpack(len(corpus._dictionary))
    names, records = [*corpus._dictionary.names, "_"], {}
    for (start, stop), weight, owner in zip(
        itertools.pairwise(offsets), weights, owners, strict=True
    ):
        piece = " ".join(names[item] for item in items[start:stop])
        records.setdefault((owner, weight), []).append(piece)
    return {" | ".join(pieces): weight for (_, weight), pieces in records.items()}


@pytest.mark.parametrize(
    ("sequences", "expression", "records"),
    [
        (["a a p b b b a p", "a b", "x p y"], "(. .)", {"a p b | a p": 1}),
        (["b a x p", "a y p z", "p p"], "(.) . (.)", {"a _ p": 2}),
        (["x a y p z b", "p"], "(.)[.*(.)]+", {"a p b": 1}),
        (["a1 p", "a2 p"], "(.^ .^)", {"A p": 2}),
        (["b x p a", "a x p"], "b . (.)", {"b _ p": 1}),
        (["a p a p", "a a p"], "^. (.)", {"_ p": 1}),
    ],
)
def test_a_part_gets_only_what_matters_to_it(sequences, expression, records):
    assert received(sequences, expression, "p") == records


@pytest.mark.parametrize(
    ("expression", "most"), [("(a) .* (.)", 1 + 3), ("x+ (.){2}", 3 + 9), ("(a)+", None)]
)
def test_few_patterns_are_known_from_the_expression(expression, most):
    search = search_of(desq.Corpus([["a", "b", "x"]]), expression, 1)
    assert search.has_at_most(most or 10**9) == (most is not None)


def test_the_plan_balances_parts_and_adds_some_for_large_input():
    rng = np.random.default_rng(0)
    corpus = desq.Corpus(rng.zipf(1.3, (3000, 12)) % 500)
    search, chunks = search_of(corpus, "(.){2,3}", 2), [Encoded.of(corpus)]

    def sizes(bounds):
        return np.array([sum(map(len, part)) for part in parcels_by_part(search, chunks, bounds)])

    planned = sizes(_plan.cut_by_sample(search, chunks, 1.0, 8, True, MEMORY))
    assert len(planned) == 8
    assert planned.max() < 1.15 * planned.mean()
    assert planned.max() < sizes(_plan.cut_by_frequency(search, 8)).max()

    share = planned.sum() / (20 * _plan.PART_BYTES)
    assert len(_plan.cut_by_sample(search, chunks, share, 8, False, MEMORY)) == 8 + 1
    grown = sizes(_plan.cut_by_sample(search, chunks, share, 8, True, MEMORY))
    assert grown.max() / share < 1.3 * _plan.PART_BYTES


def tasks_and_batch(sequences, expression):
    search = search_of(desq.Corpus(sequences), expression, 1)
    return Tasks(search, Reader("sequence", None), False), pa.record_batch({"sequence": sequences})


def test_a_part_that_outgrows_the_memory_says_what_to_change(monkeypatch):
    tasks, batch = tasks_and_batch([list("abcdefghijklmnopqrstuvwxyz")], "[.*(.)]+")
    bounds, keys = [0, 26], _plan.partition_keys(1)
    parcels = list(tasks.send(bounds, keys, [batch]))
    monkeypatch.setenv("PYSPARK_EXECUTOR_MEMORY_MB", "20")
    advice = r"'a' or one of 25 others .* \(21 MB\): set spark.desq.parts higher .*min_support"
    with pytest.raises(desq.MemoryLimitError, match=advice):
        list(tasks.mine(bounds, keys, parcels))


def test_rows_that_changed_since_the_census_are_an_error():
    tasks, _ = tasks_and_batch([["a"]], "(.)")
    with pytest.raises(desq.DataError, match="now holds 'b'"):
        list(tasks.count([pa.record_batch({"sequence": [["a", "b"]]})]))


def test_batches_are_cut_and_joined_without_loss(monkeypatch):
    monkeypatch.setattr("desq.spark._batches.CHUNK_ITEMS", 40)
    monkeypatch.setattr("desq.spark._batches._PATTERNS_PER_BATCH", 3)
    monkeypatch.setattr("desq.spark._search._TRIMMED_BYTES", 10)
    rng = random.Random(0)
    sequences = [rng.choices(["a", "b", "", "é", "\0"], k=rng.randint(0, 6)) for _ in range(90)]
    tasks, batch = tasks_and_batch(sequences, "(.){2}")
    batches = [batch.slice(start, 4) for start in range(0, 90, 4)]
    bounds, keys = [0, 2, 5], _plan.partition_keys(2)
    found = pa.Table.from_batches(tasks.mine(bounds, keys, tasks.send(bounds, keys, batches)))
    rows = [(tuple(row["items"]), row["support"]) for row in found.to_pylist()]
    assert sorted(rows) == sorted(desq.mine(sequences, "(.){2}", min_support=1))
