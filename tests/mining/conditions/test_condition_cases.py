"""Conditions whose answers are written down: small inputs, real data, and each shortcut's trap."""

import pickle
import random
from collections import Counter
from itertools import accumulate

import pytest
import reference
import spelling
from generators import Data
from support import ALGORITHMS, needs_shared
from tunings import TUNINGS
from workloads import listed, question_corpus

import desq
from desq._mining import explain, tuning
from desq._mining.matching import Matcher


def data_of(sequences, columns=None, hierarchy=(), read=str, **_):
    """Spaces separate events, `a+b@3` is a basket at time 3, and `-` is a missing value."""
    rows = [[event.partition("@") for event in row.split()] for row in sequences]
    data = Data([], {child: [parent] for child, parent in map(str.split, hierarchy)}, None)
    for index, row in enumerate(rows):
        values = {
            name: [None if text == "-" else read(text) for text in texts[index].split()]
            for name, texts in (columns or {}).items()
        }
        events = [tuple(items.split("+")) for items, _, _ in row]
        data.sequences.append(reference.WithColumns(events, values) if columns else events)
    if "@" in sequences[0]:
        data.times = data.ticks = [[int(at) for _, _, at in row] for row in rows]
    return data


def shown(patterns):
    return [(" ".join(items), support) for items, support in patterns]


@needs_shared
@listed("question-cases.toml", "case")
def test_case(case):
    corpus, options = data_of(**case).corpus(), case.get("options", {})
    for algorithm in ALGORITHMS:
        found = desq.mine(corpus, case["expression"], min_support=1, algorithm=algorithm, **options)
        assert shown(found) == list(case["patterns"].items())


@needs_shared
@listed("question-cases.toml", "case")
def test_the_reference_on_case(case):
    data = data_of(**case, read=lambda text: float(text) if text[0].isdigit() else text)
    counts = data.count(spelling.read(case["expression"]), **case.get("options", {}))
    assert shown(reference.frequent(counts, 1)) == list(case["patterns"].items())


@needs_shared
@pytest.mark.unsanitized
@listed("question-workloads.toml", "workload", lambda entry: entry["name"].startswith("Q"))
def test_workload(case):
    corpus = question_corpus(case["data"])
    for threads in (1, 3):
        found = desq.mine(corpus, *case["arguments"], threads=threads, **case["options"])
        assert len(found) == case["results"]
        assert sum(row.support for row in found) == case["total"]
        assert shown(found[: len(case["first"])]) == list(map(tuple, case["first"]))


# Each is a shortcut that would be wrong here, the sequences, a column `c`, and the expression.
TRAPS = {
    "twins": (["dslr x", "zoom y"], ["1 1", "2 2"], "([camera^{c=1}|gear=^{c=2}]) (.)"),
    "a name that matches below itself": (["x zoom"], ["1 1"], "(gear=^{c=1})"),
    "a short window's end": (["a u u a"], ["1 1 2 2"], "(u) .? (a) ;same c"),
    "the earliest snapshot": (["a c a b"], ["1 1 2 2"], "(.) .* (.) ;same c"),
    "the dense search": (["a a b c", "a b c"], ["1 2 2 2", "1 1 2"], "[.*(.)]+ ;same c"),
    "the motif table": (["a b c a b c"], ["1 2 1 2 1 1"], "(.{c=1}) .* (.) .* (.{c=2})"),
    "the rigid table": (["a b c a b c"], ["1 2 1 2 1 1"], "(.{c=1} . .{c=1})"),
    "a wait that no sequence outlasts": (["a@0 x@1 b@2"], ["1 1 1"], "(a) ;{,9 without x} (.)"),
    "anchors of parts": (["a b c d"], ["1 2 1 2"], "^(.) (.)$ ;same c"),
    "an anchor beside a dropped event": (["x a", "a x"], ["1 1", "1 1"], "^(a{c=1})"),
    "a negation that picks": (["a+b a+b"], ["1 2"], "(![a{c=1}|b{c=2}]) (![a{c=1}|b{c=2}])"),
}  # fmt: skip


@pytest.mark.parametrize("trap", TRAPS)
def test_no_shortcut_takes_a_label_for_its_item_or_a_gap_for_any_events(trap):
    sequences, values, expression = TRAPS[trap]
    data = data_of(sequences, {"c": values}, ["dslr camera", "camera gear", "zoom gear"], read=int)
    expected = reference.frequent(data.count(spelling.read(expression)), 1)
    assert expected
    for knobs in TUNINGS.values():
        with tuning.override(**knobs):
            assert list(desq.mine(data.corpus(), expression, min_support=1)) == expected, knobs


@pytest.mark.parametrize("wait", [";{, without z}", ";{3, without z}", ";{,150 without z}"])
def test_waits_end_at_barriers_that_are_many_words_apart(wait):
    rng = random.Random(wait)
    sequence = rng.choices("abczpqrs", [6, 3, 90, 1, *[0.3] * 4], k=500)
    times = list(accumulate(rng.choices([0, 1, 2], k=len(sequence))))
    corpus = desq.Corpus([sequence], times=[times])
    for expression in (f"(a) {wait} (b)", f"(a) .* (b) {wait} (!c)", f"(b) {wait} a"):
        hits = reference.occurrences(sequence, spelling.read(expression), {}, times)
        assert [hit[2:] for hit in desq.search(corpus, expression)] == hits
        found = desq.mine(corpus, expression, min_support=1, count="occurrences")
        assert dict(iter(found)) == Counter(items for items, _ in hits)


def test_equal_text_on_another_corpus_is_worked_out_again():
    expression = "(a{no b within 1 after})"
    for times, support in (([0, 1], 0), ([0, 1.5], 1), ([0, 0.5], 0), ([0, 2], 1)):
        corpus = desq.Corpus([["a", "b"]], times=[times])
        assert len(desq.mine(corpus, expression, min_support=1)) == support


def test_a_without_alone_needs_no_times():
    found = desq.mine([list("axb"), list("ayb")], "(a) ;{, without x} (.)", min_support=1)
    assert shown(found) == [("a b", 1), ("a x", 1), ("a y", 1)]


def test_all_sixty_four_conditions_keep_their_own_bit():
    names = [f"n{number}" for number in range(64)]
    corpus = desq.Corpus([names, names], columns={"c": [range(64), range(1, 65)]})
    expression = " ".join(f"(.{{c = {number}}})" for number in range(64))
    assert list(desq.mine(corpus, expression, min_support=1)) == [(tuple(names), 1)]


@pytest.mark.unsanitized
def test_a_column_may_have_a_value_for_each_pair_of_events():
    count = 100_000
    corpus = desq.Corpus([["a"] * count + ["b"] * count], columns={"id": [[*range(count)] * 2]})
    found = desq.mine(corpus, "(a b) ;same id", min_support=1, count="occurrences")
    assert shown(found) == [("a b", count)]
    matches = desq.find(corpus, "(a b) ;same id", ["a", "b"], count="occurrences")
    assert [match.positions for match in matches] == [(at, count + at) for at in range(count)]


def test_conditions_are_worked_out_near_rare_items_only():
    corpus = desq.Corpus([["x"] * 99 + ["a", "b"]], columns={"c": [[1] * 101]})
    with explain.recording() as explanation:
        assert shown(desq.mine(corpus, "a{c = 1} (.)", min_support=1)) == [("b", 1)]
    assert "on 3 events" in str(explanation)


@pytest.mark.parametrize(
    ("expression", "strategy"),
    [
        ("[.*(.{c = 1})]+", "dense search"),
        ("[.*(.)]+ ;same c", "dense search"),
        ("(.{c = 1}) .* (.) ;same c", "motif table"),
        ("(. . .) ;same c", "rigid table"),
        ("(.{no a after}) ;{, without [b|c{c = 2}]} (.) ;same c", "chain search"),
    ],
)
def test_the_fast_strategies_serve_conditions(expression, strategy):
    data = data_of(["a b c a b c d", "b a d c"], {"c": ["1 2 1 2 1 1 2", "1 1 2 1"]}, read=int)
    with explain.recording() as explanation:
        found = desq.mine(data.corpus(), expression, min_support=1)
    assert list(found) == reference.frequent(data.count(spelling.read(expression)), 1)
    assert f"{strategy}:" in str(explanation)


def test_the_letters_of_conditions_count_for_the_memory_limit():
    corpus = desq.Corpus([["a"] * 300_000], columns={"c": [[1] * 300_000]})
    assert desq.mine(corpus, "^(a)", min_support=1, memory_limit="1MB", threads=1)
    with pytest.raises(desq.MemoryLimitError, match="memory_limit"):
        desq.mine(corpus, "^(a{c = 1})", min_support=1, memory_limit="1MB", threads=1)


def test_search_refuses_to_order_more_hits_of_one_sequence_than_fit(monkeypatch):
    monkeypatch.setattr("desq._mining.resources.free_memory", lambda: 1 << 22)
    corpus = desq.Corpus([[f"{n:02}" for n in range(60)]], columns={"c": [[1] * 60]})
    with pytest.raises(desq.MemoryLimitError, match="all hits of a sequence"):
        next(desq.search(corpus, "[.*(.)]+ ;same c"))


SHOP = desq.Corpus(
    [["view", "view", "ad", "buy", "buy"]] * 8 + [list("pqrstuvwxyz")] * 30,
    columns={"what": [["p", "q", "q", "q", "p"]] * 8 + [[None] * 11] * 30},
)


def test_a_summary_sets_aside_the_matches_of_parts():
    summary = desq.summarize(SHOP, "(view) .* (buy) ;same what")
    assert [row[:2] for row in summary] == [(("view", "buy"), 16)]
    assert summary.matches()["positions"].to_pylist() == [[0, 4], [1, 3]] * 8


def test_an_example_shows_the_context_within_its_part():
    expression = "(view) ;{, without view} ad{what = q} (buy) ;same what"
    patterns = desq.mine(SHOP, expression, min_support=1)
    matcher = Matcher.of(SHOP, expression, patterns._items, patterns._offsets)
    assert matcher.pairs.tolist() == [[sequence, 0] for sequence in range(8)]
    assert matcher.explain(5, 0) == matcher.explain(5, 0, [1, 3]) == ((1, 3), (2,))


def test_an_automaton_draws_its_conditions_and_survives_a_pickle():
    expression = "(.^{what = p}) ;{, without ad} ![buy{no view after}|ad] ;same what"
    automaton = pickle.loads(pickle.dumps(desq.compile(expression, SHOP)))
    for drawing in (automaton.to_dot(), automaton._repr_html_()):
        for text in ("(.{what = p})", ";{, without ad}", "buy{no view after}", ";same what"):
            assert text in drawing
