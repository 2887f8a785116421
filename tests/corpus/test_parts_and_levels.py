"""Slices, index lists and masks of a corpus, and `by`."""

import collections
import dataclasses
import io
import random

import numpy as np
import pytest
from corpora import (
    NAMES,
    as_shown,
    assert_fit_for_kernels,
    contents,
    defined_frequencies,
    edges_of,
    frequencies,
    random_baskets,
    random_edges,
    random_times,
)
from support import DATA, seeds

import desq

pytestmark = pytest.mark.filterwarnings("ignore:the hierarchy names none")

LEVELS = ["product", "type", "department"]


def items_of(event):
    return [event] if isinstance(event, str) else event


@pytest.mark.parametrize("seed", seeds(60))
def test_a_part_is_the_corpus_of_those_sequences(seed):
    rng = random.Random(seed)
    sequences, edges = random_baskets(rng), random_edges(rng)
    count = len(sequences)
    times, weights = random_times(rng, sequences), rng.choices(range(4), k=count)
    labels, ids = rng.choices("xyz", k=count), [f"é{number}" for number in range(count)]
    whole = desq.Corpus(sequences, edges, weights, times=times, labels=labels)
    whole._view = dataclasses.replace(whole._view, sequence_ids=ids)
    before = contents(whole)
    part_of = slice(rng.randint(-5, 5), rng.choice([None, 3]), rng.choice([1, 2, -1]))
    picks = rng.choices(range(-count, count), k=rng.randint(0, 5))
    mask = rng.choices([True, False], k=count)
    for key in (part_of, picks, mask, np.array(mask), np.array(picks, np.int8), []):
        rows, part = np.arange(count)[key].tolist(), whole[key]
        assert list(part) == as_shown([sequences[row] for row in rows])
        for name, given in {
            "times": times,
            "weights": weights,
            "labels": labels,
            "ids": ids,
        }.items():
            assert list(getattr(part, name)) == [given[row] for row in rows]
        flat = [[item for event in sequences[row] for item in items_of(event)] for row in rows]
        counted = defined_frequencies(flat, edges, part.weights)
        assert frequencies(part) == dict.fromkeys(frequencies(whole), 0) | counted
        assert set(part.hierarchy) == set(edges)
        assert_fit_for_kernels(part)
    assert contents(whole) == before


def test_what_a_corpus_lacks_is_none_and_what_it_has_cannot_be_changed():
    corpus = desq.Corpus([["a"]])[:]
    assert [corpus.ids, corpus.labels, corpus.weights, corpus.times, corpus.hierarchy] == [None] * 5
    assert corpus[np.int64(0)] == ("a",)
    with pytest.raises(ValueError, match="read-only"):
        desq.Corpus([["a"]], weights=[2]).weights[0] = 3
    assert desq.read(DATA / "version-1.desq").ids.tolist() == ["first", None, "über"]


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ([True], "the mask has 1 entries for 2 sequences"),
        (np.ones(3, bool), "the mask has 3 entries"),
        (np.ones(0, bool), "the mask has 0 entries"),
        ([0, 2], "has no sequence 2"),
        ([-3], "has no sequence -3"),
        *((key, "picked by") for key in ([0.0], [[0]], [[0], []], [None, True], {0}, "0")),
    ],
)
def test_bad_keys(key, message):
    with pytest.raises(desq.ArgumentError, match=message):
        desq.Corpus([["a"], ["b"]])[key]


def test_scikit_learn_splits_a_corpus_into_corpora():
    selection = pytest.importorskip("sklearn.model_selection")
    from sklearn.base import BaseEstimator

    rows = range(12)
    corpus = desq.Corpus(
        [[{row, "x"}] for row in rows],
        {"x": "top"},
        rows,
        times=[[row] for row in rows],
        labels=[row % 2 for row in rows],
    )

    def check(part, labels):
        weights = part.weights.tolist()
        assert list(part) == [((weight, "x"),) for weight in weights]
        assert part.times == [(weight,) for weight in weights]
        assert part.labels.tolist() == list(labels)
        assert list(part.hierarchy) == [("x", "top")]
        return len(part)

    class Checker(BaseEstimator):
        def fit(self, part, labels):
            self.size_ = check(part, labels)
            return self

        def score(self, part, labels):
            return check(part, labels)

    labels = corpus.labels
    train, test, train_labels, test_labels = selection.train_test_split(
        corpus, labels, stratify=labels, random_state=0
    )
    assert (check(train, train_labels), check(test, test_labels)) == (9, 3)
    options = {"cv": selection.StratifiedKFold(3), "error_score": "raise"}
    assert selection.cross_val_score(Checker(), corpus, labels, **options).tolist() == [4] * 3
    assert selection.GridSearchCV(Checker(), {}, **options).fit(corpus, labels).best_score_ == 4


def replaced(sequences, target):
    return as_shown([[list(map(target, items_of(event))) for event in s] for s in sequences])


@pytest.mark.parametrize("seed", seeds(80))
def test_steps_up_follow_the_definition(seed):
    rng = random.Random(seed)
    sequences, edges = random_baskets(rng, rng.sample(NAMES, 4)), random_edges(rng)
    edges = list(dict(edges).items()) if seed % 4 else edges
    parents = collections.defaultdict(list)
    for child, parent in edges:
        parents[child].append(parent)
    steps = rng.choice([0, 1, 2, 3, 10**9])

    def target(item):
        for _ in range(min(steps, 99)):
            (item,) = parents[item] or [item]
        return item

    times = random_times(rng, sequences)
    corpus = desq.Corpus(sequences, edges, range(len(sequences)), times=times)
    try:
        expected = replaced(sequences, target)
    except ValueError:
        with pytest.raises(desq.DataError, match=r"the way up from item .* forks"):
            corpus.by(steps)
        return
    coarse = corpus.by(steps)
    assert (list(coarse), coarse.times, list(corpus)) == (expected, times, as_shown(sequences))
    flat = [[item for event in sequence for item in items_of(event)] for sequence in expected]
    counted = defined_frequencies(flat, edges, corpus.weights)
    assert {name: n for name, n in frequencies(coarse).items() if n} == {
        name: n for name, n in counted.items() if n
    }
    assert edges_of(coarse) == {edge for edge in edges if edge[0] in frequencies(coarse)}
    assert_fit_for_kernels(coarse)


@pytest.mark.parametrize("seed", seeds(30))
def test_named_levels_follow_the_table(seed):
    rng = random.Random(seed)
    rows = {name: (rng.choice(["t", "u", ""]), rng.choice(["D", "E", ""])) for name in NAMES[2:]}
    table = dict(zip(LEVELS, (list(rows), *zip(*rows.values(), strict=True)), strict=True))
    sequences = random_baskets(rng)
    hierarchy = [{"other": "thing"}, desq.read_hierarchy(table, levels=LEVELS)]
    corpus = desq.Corpus(sequences, hierarchy)

    def type_of(item):
        type, department = rows.get(item, ("", ""))
        return f"{department}/{type}" if type else item

    def department_of(item):
        return rows.get(item, ("", ""))[1] or item

    assert list(corpus.by("product")) == list(corpus)
    assert list(corpus.by("type")) == replaced(sequences, type_of)
    gone = {name for name in rows if type_of(name) != name}
    assert edges_of(corpus.by("type")) == {edge for edge in edges_of(corpus) if edge[0] not in gone}
    for same in (corpus, corpus[:], desq.Corpus(sequences, corpus.hierarchy)):
        assert list(same.by("department")) == replaced(sequences, department_of)
    twice = replaced(sequences, lambda item: rows.get(item, ("", ""))[1] or type_of(item))
    assert list(corpus.by("type").by("department")) == twice


def test_annotated_text_has_word_lemma_and_tag():
    words = [("Dogs", "dog", "NOUN"), ("ran", "run", "VERB"), ("dog", "dog", "NOUN")]
    lines = ["\t".join([str(n), *word, *"__0___"]) for n, word in enumerate(words, 1)]
    corpus = desq.read(io.StringIO("\n".join(lines)), format="conllu")
    assert corpus.by("word")[0] == corpus[0]
    assert corpus.by("lemma")[0] == ("dog@NOUN", "run@VERB", "dog@NOUN")
    assert set(corpus.by("lemma").hierarchy) == {("dog@NOUN", "NOUN"), ("run@VERB", "VERB")}
    assert corpus.by("tag")[0] == corpus.by("lemma").by(1)[0] == ("NOUN", "VERB", "NOUN")
    with pytest.raises(desq.ArgumentError, match=r"no level 'pos'.* 'word', 'lemma', 'tag'"):
        corpus.by("pos")


def test_bad_levels_to_go_by():
    table = {"product": ["a", "a", "b"], "type": ["t", "u", "t"], "department": ["D"] * 3}
    hierarchy = desq.read_hierarchy(table, levels=LEVELS)
    corpus = desq.Corpus([["a", "b"]], hierarchy)
    with pytest.raises(desq.DataError, match=r"item 'a' .* at level 'type': 'D/.' and 'D/.'"):
        corpus.by("type")
    assert corpus.by("department")[0] == ("D", "D")
    assert desq.Corpus([["b"]], hierarchy).by("type")[0] == ("D/t",)
    for level in (-1, True, 1.0, None):
        with pytest.raises(desq.ArgumentError, match="a level's name or a number of steps"):
            corpus.by(level)
    for level, message in [(1, "the corpus has none"), ("type", "none has a name")]:
        with pytest.raises(desq.ArgumentError, match=message):
            desq.Corpus([["a"]]).by(level)
