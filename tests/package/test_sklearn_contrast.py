"""`PatternVectorizer(select="contrast")`."""

import math
import pickle
import random
from dataclasses import replace

import condition_generators
import event_generators
import pytest
import reference
import reference_questions
from support import seeds

import desq
from desq._mining.contrast import features

pytest.importorskip("sklearn")

from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline

from desq.sklearn import PatternVectorizer

pytestmark = pytest.mark.filterwarnings(
    "ignore:no event has the text|the wait skips:desq.DesqWarning"
)


def length(row):
    return sum(len(reference.as_set(element)) for element in row[0])


def chosen_by_the_definition(data, top_k, names):
    """Returns each pattern with the sequences that generate it."""
    own = reference_questions.supports_by_sequence(data, data.tree)
    by_chance = 2 * math.log(names)
    counted = [index for index, weight in enumerate(data.weights) if weight]
    share, chosen = math.ceil(top_k / len({data.labels[at] for at in counted})), []

    def candidates(label):
        sizes = reference_questions.group_sizes(data, label)
        rows = reference_questions.ranked_contrasts(
            data, own, label, "significance", "sequences", prefers_short=True
        )

        def corrected(row):
            value = reference_questions.log_likelihood(*row[1:3], *sizes)
            return by_chance * length(row) - float(value)

        for pool in (rows[: 64 * share], rows[64 * share : 512 * share]):
            for row in sorted(pool, key=corrected):
                pick = row, {index for index in counted if row[0] in own[index]}, label
                if not any(is_near_copy(*pick, *other) for other in chosen):
                    yield pick

    def is_near_copy(row, has, label, other_row, other_has, other_label):
        shared, sizes = len(has & other_has), other_row[1:3]
        if shared >= 0.8 * len(has | other_has):
            return True
        if label != other_label or length(row) <= length(other_row) or shared < 0.9 * len(has):
            return False
        inside, outside = map(min, row[1:3], sizes)
        is_purer = inside * sizes[1] > outside * sizes[0]
        return is_purer * reference_questions.log_likelihood(inside, outside, *sizes) < by_chance

    turns = [candidates(label) for label in sorted({data.labels[at] for at in counted})]
    for picks in turns:
        if len(chosen) < top_k and (pick := next(picks, None)):
            chosen.append(pick)
            turns.append(picks)
    return [(row[0], has) for row, has, _ in chosen]


@pytest.mark.parametrize("source", [event_generators, condition_generators], ids=["plain", "if"])
def test_the_choice_follows_the_definition(source, monkeypatch):
    for seed in seeds(8):
        rng, data = random.Random(seed), source.problem("many sequences", seed)
        count, top_k = len(data.sequences), rng.choice([1, 4, 7, 50])
        data = replace(data, labels=rng.choices("xyz", k=count))
        data = replace(data, weights=rng.choices([0, 1, 1, 3], k=count))
        monkeypatch.setattr(features, "_BITS_AT_ONCE", rng.choice([1, 1 << 24]))
        corpus = data.corpus()
        vectorizer = PatternVectorizer(data.expression, top_k=top_k, select="contrast")
        matrix = vectorizer.fit_transform(corpus, data.labels).toarray()
        expected = chosen_by_the_definition(
            data, top_k, len(desq._corpus.view_of(corpus).dictionary)
        )
        assert vectorizer.patterns_ == [
            (items, sum(data.weights[index] for index in has)) for items, has in expected
        ]
        assert [{at for at in column.nonzero()[0] if data.weights[at]} for column in matrix.T] == [
            has for _, has in expected
        ]


def sessions():
    """All sessions have the same common items, and only the order of two rarer ones differs."""
    rng, sequences, labels = random.Random(0), [], ["p", "q", "r"] * 20
    for label in labels:
        order = {"p": "xy", "q": "yx", "r": "z"}[label]
        sequences.append([*"abcabc", *rng.choices("abc", k=4), *order])
    return sequences, labels


@pytest.mark.unsanitized
def test_a_model_learns_what_frequent_patterns_miss():
    def accuracy(**options):
        vectorizer = PatternVectorizer("[.* (.)]{1,3}", top_k=6, **options)
        return cross_val_score(make_pipeline(vectorizer, LogisticRegression()), *sessions(), cv=2)

    assert accuracy(select="contrast").min() == 1
    assert accuracy().max() < 0.5


def test_a_common_cause_with_noise_around_it_does_not_crowd_out_the_rare_causes():
    rng, sequences, labels = random.Random(0), [], [0, 1] * 500
    for label in labels:
        causes = rng.choices("VWXYZ", [55, 20, 12, 8, 5], k=label)
        sequences.append([*rng.choices("abcdefgh", k=4), *causes, *rng.choices("abcdefgh", k=4)])
    vectorizer = PatternVectorizer("[.* (.)]{1,3}", top_k=10, select="contrast")
    assert set("VWXYZ") <= set(vectorizer.fit(sequences, labels).get_feature_names_out())


def test_each_class_gives_its_shortest_pattern_once():
    sequences, labels = sessions()
    vectorizer = PatternVectorizer("[.* (.)]{1,3}", top_k=3, select="contrast")
    vectorizer = pickle.loads(pickle.dumps(vectorizer.fit(iter(sequences), labels)))
    assert vectorizer.get_feature_names_out().tolist() == ["x y", "y x", "z"]
    assert not vectorizer.set_params(min_support=21).fit(sequences, labels).patterns_


@pytest.mark.parametrize(
    ("options", "y", "cause"),
    [
        ({"select": "best"}, [0, 1], "'frequent' or 'contrast', not 'best'"),
        ({}, None, r"fit\(X, y\)"),
        ({"top_k": None, "min_support": 1}, [0, 1], "top_k=100"),
        ({"top_k": 0}, [0, 1], "top_k"),
        ({"closed": True}, [0, 1], "leave out closed"),
        ({}, [0, 1, 1], "3 classes for 2 sequences"),
        ({}, [1, 1], "two classes or more"),
        ({}, [0.5, 1.25], "one class for each sequence"),
        ({}, [[0, 1], [1, 0]], "one class for each sequence"),
        ({}, ["a", None], "one class for each sequence"),
    ],
    ids=str,
)
def test_bad_arguments(options, y, cause):
    vectorizer = PatternVectorizer("(.)", **{"select": "contrast", "top_k": 2} | options)
    with pytest.raises(desq.DesqError, match=cause):
        vectorizer.fit([["a"], ["b"]], y)
