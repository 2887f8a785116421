"""What the parts get and grow, how they are planned, and what the tasks refuse. No JVM runs."""

import datetime
import random
from decimal import Decimal

import no_jvm
import numpy as np
import pyarrow as pa
import pytest

import desq
import desq.spark
from desq._corpus import view_of
from desq._expression import parse
from desq._mining.encoded import Encoded
from desq.spark import _plan
from desq.spark._routing import SPLIT, Form
from desq.spark._search import Question, Search

pytestmark = pytest.mark.usefixtures("without_jvm")

MEMORY = 1 << 30


def search_of(corpus, expression, min_support):
    form = Form(False, view_of(corpus).baskets is not None, None)
    return Search(Question(parse(expression)), view_of(corpus).dictionary, form, min_support)


def plan_for(corpus, prefix):
    """Part 1 owns what starts with the prefix, and part 0 the rest."""
    count, items = len(prefix), [0, *map(view_of(corpus).dictionary.id_of, prefix)]
    trie = [[0, *range(count)], items, [SPLIT] * count + [1]]
    buckets = np.array([*range(count + 1), count]), np.zeros(count, np.int32)
    return _plan.Plan(2, *(np.array(column, np.int32) for column in trie), *buckets)


def received(sequences, expression, prefix):
    """What the part of one prefix gets, with `_` for a blank."""
    corpus = desq.Corpus([text.split() for text in sequences])
    search = search_of(corpus, expression, 1)
    sent = search.routing.route(
        search.bound(view_of(corpus)), plan_for(corpus, prefix.split()), MEMORY
    )
    got, _ = search.routing.unpack([parcel for part, parcel in sent if part], MEMORY)
    names = [*view_of(corpus).dictionary.names, "_"]
    if got.baskets is not None:  # An event at which a condition holds has a letter of its own.
        names += [names[item] for item in got.baskets.items]
    return [" ".join(names[i] for i in row) for row in np.split(got.items, got.offsets[1:-1])]


@pytest.mark.parametrize(
    ("sequences", "expression", "prefix", "expected"),
    [
        (["a p b b b a p c d", "a b", "x p"], "(. .)", "p", ["p b _ p c"]),
        (["a p b c d p c c", "p c p"], "(.){1,3}", "p b", ["p b c"]),
        (["p x y", "p x"], "(.) . (.)", "p", ["p _ y"]),
        (["x a y p z b a", "p"], "(a|p|b)[.*(a|p|b)]+", "p", ["p b a"]),
        (["a b x p a", "a x p"], "b . (.)", "p", ["b _ p"]),
        (["a p a p", "a a p"], "^. (.)", "p", ["_ p"]),
        (["x p x x x x x b x", "p x b"], "(p) .{2,} (b)", "p", ["p _ _ b"]),
        (["p x b p y b", "p x b"], "(p) ;{, without x} (b)", "p", ["p y b"]),
        (["p b x p y", "p b"], "(p{no b after}) .", "p", ["p _"]),
    ],
)
def test_a_part_gets_only_what_matters_to_it(sequences, expression, prefix, expected):
    assert received(sequences, expression, prefix) == expected


@pytest.mark.parametrize(
    ("expression", "count"),
    [("[.*(.)]+", 2), ("[.*(. & .*)]+", 2), ("(.)[.{0,9}(.)]*", 0), ("(.)[.*(.)]*$", 1)],
)
def test_a_part_grows_no_pattern_of_another(expression, count):
    """There are 2**59 of those."""
    corpus = desq.Corpus([[f"n{n:02}" for n in range(60)]])
    search = search_of(corpus, expression, 1)
    plan = plan_for(corpus, ["n00", "n58"])
    found = search.mine(Encoded.of(view_of(corpus)), plan, 1, None, MEMORY)
    assert len(found.supports) == count


@pytest.mark.parametrize(
    ("expression", "most"), [("(a) .* (.)", 1 + 3), ("x+ (.){2}", 3 + 9), ("(a)+", None)]
)
def test_few_patterns_are_known_from_the_expression(expression, most):
    search = search_of(desq.Corpus([["a", "b", "x"]]), expression, 1)
    assert search.has_at_most(most or 10**9) == (most is not None)


@pytest.mark.unsanitized
def test_the_largest_part_shrinks_as_parts_are_added():
    """Though a quarter of all items are one."""
    corpus = desq.Corpus(np.random.default_rng(0).zipf(1.3, (3000, 12)) % 500)
    search, whole = search_of(corpus, "(.){1,4}", 2), Encoded.of(view_of(corpus))

    def sizes(share, parts, may_add):
        plan = _plan.by_sample(search, whole, share, parts, may_add, MEMORY)
        return _plan.sizes_of_parts(search, whole, plan, MEMORY)

    for parts in (8, 40, 200):
        planned = sizes(1.0, parts, True)
        assert len(planned) == parts
        assert planned.max() < 1.5 * planned.mean()
    share = whole.size / (20 * _plan.PART_ITEMS)
    assert len(sizes(share, 8, False)) == 8
    assert sizes(share, 8, True).max() / share <= _plan.PART_ITEMS


@pytest.mark.unsanitized
def test_no_parts_are_added_that_would_each_get_everything():
    corpus = desq.Corpus(np.random.default_rng(0).integers(0, 4, (100, 100)))
    search, whole = search_of(corpus, "[.*(.)]+", 50), Encoded.of(view_of(corpus))
    share = whole.size / (2 * _plan.PART_ITEMS)
    assert _plan.by_sample(search, whole, share, 2, True, MEMORY).parts == 2


def mine(columns, expression="(.)", parts=None, **options):
    found = desq.spark.mine(no_jvm.frame(pa.table(columns), parts), expression, **options)
    return sorted((tuple(items), support) for items, support in found.collect())


def test_a_part_that_outgrows_the_memory_says_what_to_change(monkeypatch):
    monkeypatch.setenv("PYSPARK_EXECUTOR_MEMORY_MB", "20")
    advice = r"mining a part .* \(21 MB\): set spark.desq.parts higher .*min_support"
    with pytest.raises(desq.MemoryLimitError, match=advice):
        mine({"sequence": [list("abcdefghijklmnopqrstuvwxyz")]}, "[.*(.)]+", min_support=1)


def test_batches_are_cut_and_joined_without_loss(monkeypatch):
    monkeypatch.setattr("desq.spark._batches.CHUNK_ITEMS", 40)
    monkeypatch.setattr("desq.spark._rows.BLOCK_ROWS", 3)
    monkeypatch.setattr("desq.spark._routing._PARCEL_BYTES", 10)
    monkeypatch.setattr("desq.spark._stream._BATCH_BYTES", 100)
    rng = random.Random(0)
    names = ["a", "b", "", "é", "\0", "a" * 27, "a" * 28, "a" * 70]
    sequences = [rng.choices(names, k=rng.randint(0, 6)) for _ in range(90)]
    expected = sorted(desq.mine(sequences, "(.){2}", min_support=1))
    for parts in (2, 30):
        assert mine({"sequence": sequences}, "(.){2}", parts, min_support=1) == expected


def test_without_an_expression_the_patterns_are_the_classic_ones():
    assert mine({"sequence": [[["a", "a"], ["b"]]]}, None, top_k=2) == [
        (("a",), 1),
        (("a", "b"), 1),
    ]
    assert mine({"sequence": [[["b", "a"]]]}, None, min_support=1, maximal=True) == [
        ((["a", "b"],), 1)
    ]


def day(number):
    return datetime.date(2024, 1, number)


@pytest.mark.parametrize(
    ("times", "kind", "wait"),
    [
        ([[0.1, 0.4], [7.0, 7.31], [1e9, 1e9 + 1]], pa.float64(), "0.3"),
        ([[0.1, 0.4], [7.0, 7.31], [0.0, 1.0]], pa.float32(), "0.3"),
        (
            [[Decimal("0.1"), Decimal("0.4")], [7, 8], [0, Decimal("0.31")]],
            pa.decimal128(38, 18),
            "0.3",
        ),
        ([[-(2**63), 2**63 - 1], [0, 1], [0, 2]], pa.int64(), str(2**64 - 1)),
        ([[day(1), day(3)], [day(1), day(2)], [day(1), day(4)]], pa.date32(), "48h"),
    ],
)
def test_times_compare_as_typed_in_all_tasks(times, kind, wait):
    columns = {
        "sequence": [["a", "b"], ["c", "d"], ["e", "f"]],
        "times": pa.array(times, pa.list_(kind)),
    }
    frame = no_jvm.frame(pa.table(columns), parts=5, cores=3, rows=1)
    found = desq.spark.mine(frame, f"(.) ;{{{wait},{wait}}} (.)", min_support=1)
    assert found.collect() == [(["a", "b"], 1)]


def test_times_that_lose_digits():
    columns = {"sequence": [["a", "b"], ["c"]], "times": [[1e-9, 2e-9], [1e15]]}
    frame = no_jvm.frame(pa.table(columns), rows=1)
    with pytest.warns(desq.DesqWarning, match="steps of 1e-3, so waits may take some .* as equal"):
        assert desq.spark.mine(frame, "(.) ;{,0} (.)", top_k=1).collect() == [(["a", "b"], 1)]
    columns["times"] = [[Decimal("1e-9"), Decimal("2e-9")], [Decimal(10**15)]]
    with pytest.raises(desq.DataError, match="need more than the 18 digits"):
        mine(columns, "(.) ;{,0} (.)", top_k=1)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"sequence": [["a"], None]}, "'sequence' holds a null in place"),
        ({"sequence": [[], ["a", None]]}, r"null item, in the sequence \['a', None\]"),
        ({"sequence": [[["b", "c"]], [["a"], [None]]]}, r"null item, .* \[\['a'\], \[None\]\]"),
        (
            {"sequence": [[["b"]], [["a"], []]]},
            r"an empty basket, in the sequence \[\['a'\], \[\]\]",
        ),
        ({"sequence": [[["b"]], [None]]}, r"a null basket, in the sequence \[None\]"),
        ({"sequence": pa.array([[b"\xff"], []]).view(pa.list_(pa.string()))}, "not UTF-8"),
        ({"weight": [1, -3]}, "'weight' holds -3"),
        ({"weight": [1, None]}, "'weight' holds a null"),
        ({"weight": [2**62, 2**62]}, "weights add up to"),
        ({"times": [[1], None]}, "'times' holds a null in place"),
        ({"times": [[1, 2], [3]]}, r"has 2 times for a sequence of 1 events: \[1, 2\]"),
        ({"times": [[1], [3, None]]}, r"a null time, in \[3, null\]"),
        ({"times": [[9], [3, 2]]}, r"times that fall, in \[3, 2\]"),
        ({"times": [[1.0], [float("nan"), 2.0]]}, "not finite"),
    ],
)
def test_bad_rows_are_an_error_before_any_action(columns, message):
    frame = no_jvm.frame(pa.table({"sequence": [["a"], ["a", "b"]]} | columns))
    with pytest.raises(desq.DataError, match=message):
        desq.spark.mine(frame, "(.)", min_support=1)


def test_an_unknown_item_is_an_error_before_any_action():
    with pytest.raises(desq.ExpressionError, match="apple"):
        desq.spark.mine(no_jvm.frame(pa.table({"sequence": [["apple"]]})), "(aple)", top_k=1)


def test_too_many_occurrences_are_an_error():
    with pytest.raises(desq.DataError, match="counts of occurrences must stay below"):
        mine({"sequence": [["a", "a"]], "weight": [2**62]}, min_support=1, count="occurrences")


@pytest.mark.parametrize(
    ("columns", "expression", "message"),
    [
        ({}, "(.) ;{,1} (.)", "a wait needs times: name their column with times_col="),
        ({}, "(. .) ;within 1", ";within needs times"),
        ({}, "(a{no a within 1 after})", "within needs times: name their column"),
        ({"times": [[1]]}, "(.) ;{,1d} (.)", "are numbers, so a duration has no unit"),
        ({"times": [[day(1)]]}, "(.) ;{,1} (.)", "are dates, so a duration needs a unit"),
    ],
)
def test_a_wait_needs_times_of_its_kind(columns, expression, message):
    with pytest.raises(desq.ExpressionError, match=message):
        mine({"sequence": [["a"]]} | columns, expression, min_support=1)
