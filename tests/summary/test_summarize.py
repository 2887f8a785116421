"""What `summarize` finds and leaves, its arguments, and how it stops."""

import math
import pickle
import random

import pytest
from support import SHARED, needs_posix, needs_shared, run_python

import desq
from bench.summaries import drawing
from desq._mining import explain, tuning


def with_noise(phrases, copies=20, seed=0):
    """Each phrase `copies` times, between items that occur nowhere else."""
    rng, fresh = random.Random(seed), (f"n{number}" for number in range(10**6))
    rows = [[next(fresh), *phrase, next(fresh)] for phrase in phrases for _ in range(copies)]
    return rng.sample(rows, len(rows))


def test_a_saving_is_as_worked_out_by_hand():
    # Of 160 events, a and b have 20 each and cost 3 bits, and so does a use. A step costs 1.
    sequences = with_noise(["ab", "cd"])
    saving = 19 * 6 - 20 * 3 - math.log2(160) - 20
    summary = desq.summarize(sequences)
    assert summary == [
        (("a", "b"), 20, pytest.approx(saving)),
        (("c", "d"), 20, pytest.approx(saving)),
    ]
    assert summary._query.total_bits == pytest.approx(80 * 3 + 80 * math.log2(160))
    assert summary._shares().tolist() == [0.25, 0.25]


def test_a_row_leaves_nothing_to_its_fragments():
    assert [row.items for row in desq.summarize(with_noise(["abcd", "xy"]))] == [
        ("a", "b", "c", "d"),
        ("x", "y"),
    ]


def test_a_weight_is_as_good_as_copies():
    rng = random.Random(0)
    sequences = [rng.choices("abcdefghijklmnop", k=6) for _ in range(12)]
    weights = [rng.choice([0, 1, 9, 40]) for _ in sequences]
    copies = [row for row, weight in zip(sequences, weights, strict=True) for _ in range(weight)]
    summary = desq.summarize(desq.Corpus(sequences, weights=weights))
    assert len(summary) > 3
    assert summary == desq.summarize(copies)


def test_huge_weights_are_counted_exactly_or_refused():
    sequences = with_noise(["abc", "xyz"], copies=4)
    summary = desq.summarize(desq.Corpus(sequences, weights=[2**55 + 1] * 8), "(a b c)")
    assert [row[:2] for row in summary] == [(("a", "b", "c"), 2**57 + 4)]
    with pytest.raises(desq.DataError, match="below 2\\*\\*63"):
        desq.summarize(desq.Corpus(sequences, weights=[2**59] * 8))


def test_one_basket_serves_several_rows_but_an_item_only_one():
    rows = with_noise([[{"a", "b", "c", "d"}], [{"a", "b"}], [{"c", "d"}], "e", "f", "g"], 40)
    summary = desq.summarize(rows, "(. & .)")
    assert [row[:2] for row in summary] == [((("a", "b"),), 80), ((("c", "d"),), 80)]


def test_a_gap_after_a_sequences_last_set_does_not_lead_into_the_next_sequence():
    sequences = [[{"a", "b"}], ["c"], ["a", "x", "c"], ["filler"]]
    corpus = desq.Corpus(sequences, weights=[30, 30, 100, 10_000])
    summary = desq.summarize(corpus, "(. & .?) [.{1,2} (.)]?", threads=1)
    assert [row[:2] for row in summary] == [((("a",), ("c",)), 100), ((("a", "b"),), 30)]


def test_conditions_and_same_choose_the_matches():
    rows = with_noise(["ab", "cd", "ef"], 40)
    clerks = [["x", "ann", "ann" if "a" in row else "bob", "y"] for row in rows]
    corpus = desq.Corpus(rows, columns={"clerk": clerks})
    assert len(desq.summarize(corpus, "(. .)")) == 3
    assert [row.items for row in desq.summarize(corpus, "(. .) ;same clerk")] == [("a", "b")]
    by_bob = desq.summarize(corpus, "(. .{clerk = bob})")
    assert [row.items for row in by_bob] == [("c", "d"), ("e", "f")]


@pytest.mark.parametrize(
    ("size", "expression"),
    [
        (1, "(.) [.{0,2} (.)]{1,4}"),
        (2, "(. & .{0,2}) [.{0,2} (. & .{0,2})]{0,2}"),
        (4, "(. & .{0,2}) [.{0,2} (. & .{0,2})]{0,1}"),
        (9, "(. & .{1,2}) | (.) .{0,2} (.)"),
    ],
)
def test_the_default_expression_is_shorter_for_larger_baskets(size, expression):
    assert desq.summarize([[set(range(size))]])._query.expression == expression


@pytest.mark.parametrize("sequences", [[], [[]], [["a"]], [["a", "b"]], [["a"] * 50]], ids=str)
def test_nothing_to_find_is_an_empty_summary_that_says_so(sequences):
    summary = desq.summarize(sequences)
    assert summary == [] == pickle.loads(pickle.dumps(summary))
    assert "Nothing to find" in repr(summary)


def test_sequences_without_weight_have_nothing_to_find():
    corpus = desq.Corpus([[{"a", "b"}, "c"]] * 3, weights=[0] * 3)
    assert desq.summarize(corpus) == []


def test_pickles_and_slices_keep_their_order_and_uses():
    summary = desq.summarize(with_noise(["zyxw", "abc", "mn"]))
    assert [row.items[0] for row in summary] == ["z", "a", "m"]
    for part in (summary, summary[1:], summary[::-1]):
        copy = pickle.loads(pickle.dumps(part))
        assert copy == part
        assert copy.matches() == part.matches()
    assert summary[2:].matches()["positions"].to_pylist() == [[1, 2]] * 20


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"min_support": 0.1}, "must be a whole number such as 10, not 0.1"),
        ({"min_support": "5%"}, "must be a whole number such as 10, not '5%'"),
        ({"min_support": 0}, "must be a whole number such as 10, not 0"),
        ({"min_support": None}, "must be a whole number such as 10, not None"),
        ({"top_k": 0}, "top_k must be a whole number from 1"),
        ({"threads": 0}, "threads must be"),
        ({"memory_limit": "much"}, "memory_limit must be"),
        ({"progress": "yes"}, "progress must be"),
        ({"expression": "(c)"}, "unknown item 'c'"),
    ],
)
def test_bad_arguments_are_explained(options, message):
    with pytest.raises(desq.DesqError, match=message):
        desq.summarize([["a", "b"]], **options)


def test_a_support_that_nothing_has_gives_no_row():
    assert desq.summarize(with_noise(["ab", "cd"]), min_support=10**30) == []


def test_progress_counts_the_rows(capsys):
    desq.summarize(with_noise(["ab", "cd"]), progress=True)
    assert "choosing" in capsys.readouterr().err


@pytest.mark.parametrize("threads", [1, 3])
def test_any_memory_limit_gives_the_summary_or_advice(threads):
    corpus, outcomes = desq.Corpus(with_noise(["abcde", "vwxyz"], 200)), set()
    expected = desq.summarize(corpus)
    for limit in (int(10_000 * 1.5**step) for step in range(20)):
        try:
            with tuning.override(items_per_thread=1):
                assert desq.summarize(corpus, threads=threads, memory_limit=limit) == expected
            outcomes.add("summary")
        except desq.MemoryLimitError as error:
            assert f"memory_limit ({limit / 1e6:,.1f} MB)" in str(error)
            outcomes.add("advice")
    assert outcomes == {"summary", "advice"}


@pytest.mark.unsanitized
@pytest.mark.parametrize("by_parents", [False, True])
def test_planted_patterns_are_the_summary(by_parents):
    corpus, planted = drawing.planted(0, 20_000, by_parents=by_parents)
    expression = desq.subsequences(2, 5, 2, generalize=by_parents)
    summary = desq.summarize(corpus, expression, min_support=10, threads=1)
    assert {row.items for row in summary} == set(planted)
    assert desq.summarize(corpus, expression, min_support=10, top_k=4, threads=3) == summary[:4]


@pytest.mark.unsanitized
@pytest.mark.parametrize("draw", [drawing.noise, drawing.clustered, drawing.uneven_baskets])
def test_noise_has_no_summary(draw):
    assert desq.summarize(draw(0, 50_000)) == []


@needs_shared
@pytest.mark.unsanitized
def test_the_abstracts_are_about_their_terms():
    corpus = desq.read(SHARED / "data" / "text" / "jmlr.txt.gz")
    summary = desq.summarize(corpus, top_k=50)
    rows = [" ".join(row.items) for row in summary]
    assert rows[:4] == [
        "support vector machin",
        "data set",
        "real world",
        "reproduc kernel hilbert space",
    ]
    assert not {"support vector", "hilbert space"} & set(rows)


def test_rare_patterns_are_only_mined_if_they_could_make_a_row():
    rows = [*with_noise(["abc", "xyz"]), list("mnopq")]
    corpus = desq.Corpus(rows, weights=[10_000] * 40 + [3])
    for top_k, uses in (2, 200_000), (3, 3):
        with explain.recording() as explanation:
            summary = desq.summarize(corpus, top_k=top_k)
        assert ("at support 2:" in str(explanation)) == (uses == 3)
        assert summary[-1].uses == uses


INTERRUPTED = """
import random, signal, sys
import desq
from desq._mining import tuning
from desq._mining.summary import choice

def interrupted(ledger, pruned, shard, *others, matches=choice.Matches):
    if shard == 0:  # a second alarm would interrupt the handling of the first
        signal.setitimer(signal.ITIMER_REAL, 0.01)
    found = matches(ledger, pruned, shard, *others)
    if shard == 0:
        print("the pass was finished")
    return found

signal.signal(signal.SIGALRM, signal.default_int_handler)
choice.Matches = interrupted
row = random.Random(0).choices(range(3), k=4_000)
corpus = desq.Corpus([row, row, ["x"]], weights=[1, 1, 10**9])
try:
    with tuning.override(items_per_thread=1):
        desq.summarize(corpus, "(.) .{0,2000} (.) .{0,2000} (.)", threads=int(sys.argv[1]))
except KeyboardInterrupt:
    print("stopped", len(desq.summarize([["a"]])))
"""


@needs_posix
@pytest.mark.unsanitized
@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_stops_a_pass_over_the_corpus(threads):
    assert run_python("-c", INTERRUPTED, threads) == (0, "stopped 0\n", "")
