"""Corpus and Hierarchy from Python objects."""

import pickle
import random
from pathlib import Path

import numpy as np
import pytest
from corpora import (
    assert_fit_for_kernels,
    contents,
    defined_frequencies,
    edges_of,
    frequencies,
    random_edges,
    random_sequences,
)
from support import seeds

import desq
from desq._corpus import view_of


@pytest.mark.filterwarnings("ignore:the hierarchy names none")
@pytest.mark.parametrize("seed", seeds(60))
def test_dictionary_follows_the_definition(seed):
    rng = random.Random(seed)
    sequences, edges = random_sequences(rng, shortest=0), random_edges(rng)
    weights = [rng.choice([0, 1, 3, 2**40]) for _ in sequences] if seed % 2 else None
    corpus = desq.Corpus(iter(sequences), edges + edges[:2], weights)
    assert list(corpus) == sequences
    assert frequencies(corpus) == defined_frequencies(sequences, edges, weights)
    assert edges_of(corpus) == set(edges)
    assert view_of(corpus).total_weight == (sum(weights) if weights else len(sequences))
    assert_fit_for_kernels(corpus)


def test_many_names_keep_their_identity():
    names = [f"{number:x}" * (1 + number % 5) + "." * (number % 3) for number in range(30_000)]
    corpus = desq.Corpus([names, names[::-1]])
    assert list(corpus) == [tuple(names), tuple(names[::-1])]
    assert len(view_of(corpus).dictionary) == len(set(names))
    assert view_of(corpus).dictionary.id_of("absent") is None


def test_integers_come_back_as_integers():
    items = (0, -1, 17, 2**63 - 1, -(2**63), 2**63, -(10**5000), "007", "", "a\0b")
    assert desq.Corpus([items])[0] == items
    (row,) = desq.Corpus(np.array([[3, -4]], np.int8))
    assert row == (3, -4) and type(row[0]) is int
    assert desq.Corpus([[np.uint64(2**64 - 1), np.str_("a")]])[-1] == (2**64 - 1, "a")


def test_an_item_is_its_text():
    corpus = desq.Corpus([[17], ["17"]], hierarchy={"17": 1})
    assert list(corpus) == [(17,), (17,)]
    assert frequencies(corpus) == {"1": 2, "17": 2}


def test_empty_and_huge():
    assert list(desq.Corpus([])) == list(desq.Corpus([], {"a": "A"}, [])) == []
    assert list(desq.Corpus([[], ()])) == [(), ()]
    chain = [(level, level + 1) for level in range(500)]
    corpus = desq.Corpus([[0, 250] * 500_000, [499]], chain)
    assert frequencies(corpus) == {str(level): 1 + (level >= 499) for level in range(501)}
    assert list(view_of(corpus).dictionary.names) == [str(level) for level in range(500, -1, -1)]


def test_indexing_stops_at_the_ends():
    for index in (1, -2):
        with pytest.raises(IndexError):
            desq.Corpus([["a"]])[index]


@pytest.mark.parametrize(
    ("sequences", "message"),
    [
        ([["a"], ["b", None]], "sequence 1 holds None at position 1"),
        ([[1.0]], "holds 1.0"),
        ([[True]], "holds True"),
        ([[b"a"]], "holds b'a'"),
        ([[["a", ["b"]]]], "position 0, but a basket cannot hold another"),
        ([[], [["a", "b"], set()]], "sequence 1 .* position 1, but a basket needs an item"),
        ([[["a", "b"], ("c", None)]], "position 1, .* which None is not"),
        ([["\ud800"]], "at position 0"),
        (["a b"], "sequence 0 is the str 'a b'.*split"),
        ([{"a"}], "needs an order"),
        ([None], "sequence 0 is the NoneType"),
        ([1, 2], "not a sequence of items"),
        ("data.tsv", "desq.read"),
        (Path("data.tsv"), "desq.read"),
        ({"u": ["a"]}, "values"),
        (None, "expected sequences"),
    ],
)
def test_bad_sequences(sequences, message):
    with pytest.raises(desq.DataError, match=message):
        desq.Corpus(sequences)


def test_an_error_in_the_users_generator_is_theirs():
    with pytest.raises(TypeError, match="unsupported operand"):
        desq.Corpus([(1 + item for item in [1, "a"])])


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([1], "1 weights for 2 sequences"),
        ([1, -1], "sequence 1 is -1"),
        (np.array([1, -1]), "sequence 1 is -1"),
        ([1.5, 1], "sequence 0 is 1.5"),
        ([float("nan"), 1], "nan"),
        ([True, 1], "True"),
        (["1", 1], "'1'"),
        (np.array([1, 2**63], np.uint64), "sequence 1"),
        (np.ones((2, 2), int), "sequence 0"),
        ([10**5000, 1], "too large"),
        ([2**62, 2**62], "add up to"),
        (3, "one number a sequence"),
    ],
)
def test_bad_weights(weights, message):
    with pytest.raises(desq.DataError, match=message):
        desq.Corpus([["a"], ["b"]], weights=weights)


@pytest.mark.parametrize("kind", [list, iter, np.array, np.float64, np.uint8])
def test_kinds_of_weights(kind):
    assert frequencies(desq.Corpus([["a"], ["b"]], weights=kind([0, 5]))) == {"a": 0, "b": 5}


def test_kinds_of_hierarchy(tmp_path):
    pairs = [("a", "A"), ("b", "A"), ("b", "B")]
    (first := tmp_path / "1.tsv").write_text("a\tA\nb\tA\n")
    (second := tmp_path / "2.tsv").write_text("b\tB\nb\tA\n")
    for hierarchy in [
        {"a": "A", "b": ["A", "B"], "A": []},
        {"a": ("A",), "b": {"A", "B"}},
        iter(pairs),
        np.array(pairs),
        [first, str(second)],
        [desq.Hierarchy(first), {"b": "B"}],
        pickle.loads(pickle.dumps(desq.Hierarchy(pairs))),
    ]:
        assert edges_of(desq.Corpus([["a"]], hierarchy)) == set(pairs)
    assert sorted(desq.Hierarchy(pairs)) == pairs
    assert repr(desq.Hierarchy(pairs)) == "<Hierarchy: 4 nodes, 3 edges, 2 levels>"


@pytest.mark.parametrize(
    ("hierarchy", "message"),
    [
        ({"x": "a", "a": ["root", "b"], "b": "c", "c": "a"}, "cycle: a -> b -> c -> a$"),
        ({"a": "a"}, "cycle: a -> a$"),
        ([(n, (n + 1) % 1000) for n in range(1000)], r"11 -> \(988 more\) -> 0$"),
        ({"a": None}, "holds None"),
        ({"a": {"b": "c"}}, "an item is text or an integer"),
        ([("a", "b", "c")], r"not a \(child, parent\) pair"),
        ([("a", "b"), "cd"], "holds 'cd'"),
        (3, "a hierarchy is a mapping"),
        ("absent.tsv", "cannot read absent.tsv"),
    ],
)
def test_bad_hierarchies(hierarchy, message):
    with pytest.raises(desq.DesqError, match=message):
        desq.Corpus([["a"]], hierarchy)


def test_an_unrelated_hierarchy_is_warned_of():
    with pytest.warns(desq.DesqWarning, match="look like '17'.*like 'p:17'") as caught:
        desq.Corpus([[17]], {"p:17": "food"})
    assert caught[0].filename == __file__


def test_a_corpus_can_be_extended_without_changing():
    corpus = desq.Corpus([["a", 1], [1]], {"a": "A"}, [2, 3])
    before = contents(corpus)
    extended = desq.Corpus(corpus, {"A": "top", 1: "top"})
    assert frequencies(extended) == {"top": 5, "1": 5, "A": 2, "a": 2}
    assert list(extended) == list(corpus)
    assert contents(corpus) == before
