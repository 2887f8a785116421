"""The vectorizer, against the reference and inside scikit-learn."""

import pickle

import event_generators
import generators
import numpy as np
import pyarrow as pa
import pytest
import reference
from support import run_python, seeds
from tunings import TUNINGS

import desq
from desq._mining import tuning

pytest.importorskip("sklearn")

from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score, train_test_split
from sklearn.pipeline import make_pipeline

from desq.sklearn import PatternVectorizer


@pytest.mark.filterwarnings("ignore::desq.DesqWarning")
@pytest.mark.parametrize("family", ["nested", "classic", "many sequences"])
def test_cells_say_what_each_sequence_generates(family):
    for seed in seeds(20 if family == "many sequences" else 100):
        problem = generators.problem(family, seed)
        others = [[*row[1:], "unseen", *row[:1]] for row in problem.sequences]
        vectorizer = PatternVectorizer(
            problem.expression, min_support=1 + seed % 2, hierarchy=problem.parents, threads=3
        )
        with tuning.override(**TUNINGS["subtrees"]):
            matrix = vectorizer.fit(problem.sequences).transform(problem.sequences + others)
        for row, sequence in zip(matrix.toarray(), problem.sequences + others, strict=True):
            generated = reference.generate(sequence, problem.tree, problem.parents)
            assert row.tolist() == [items in generated for items, _ in vectorizer.patterns_], (
                problem
            )


@pytest.mark.filterwarnings("ignore::desq.DesqWarning")
@pytest.mark.parametrize("family", ["nested baskets", "classic baskets", "classic waits"])
def test_cells_with_baskets_and_times(family):
    for seed in seeds(30):
        problem = event_generators.problem(family, seed)
        corpus = problem.corpus()
        vectorizer = PatternVectorizer(problem.expression, min_support=1).fit(corpus[::2])
        matrix = pickle.loads(pickle.dumps(vectorizer)).transform(corpus).toarray()
        for index, sequence in enumerate(problem.sequences):
            ticks = problem.ticks and problem.ticks[index]
            generated = reference.generate(sequence, problem.tree, problem.parents, ticks)
            expected = [items in generated for items, _ in vectorizer.patterns_]
            assert matrix[index].tolist() == expected, problem


def test_a_set_is_named_as_an_expression_would():
    vectorizer = PatternVectorizer("(. & .) (.)", min_support=1).fit([[{"pen", "ink"}, "a cap"]])
    assert vectorizer.get_feature_names_out().tolist() == ["ink & pen 'a cap'"]
    rows = [[{"cap", "ink", "pen"}, "a cap"], ["ink", "pen", "a cap"]]
    assert vectorizer.transform(rows).toarray().tolist() == [[1], [0]]


def test_unseen_items_count_through_their_ancestors():
    hierarchy = {"cod": "fish", "hake": "fish", "white wine": "wine"}
    vectorizer = PatternVectorizer("(.^) (wine)", min_support=2, hierarchy=hierarchy)
    matrix = vectorizer.fit_transform(["cod", "white wine"] for _ in range(2))
    assert vectorizer.get_feature_names_out().tolist() == ["cod 'white wine'", "fish 'white wine'"]
    assert matrix.toarray().tolist() == [[1, 1], [1, 1]]
    restored = pickle.loads(pickle.dumps(vectorizer))
    rows = [["hake", "white wine"], ["eel", "white wine"], []]
    assert restored.transform(rows).toarray().tolist() == [[0, 1], [0, 0], [0, 0]]


def test_the_hierarchy_of_a_fitted_corpus_is_kept():
    corpus = desq.Corpus([["cod"], ["hake"]], hierarchy={"cod": "fish", "hake": "fish"})
    vectorizer = PatternVectorizer("(.^)", min_support=2).fit(corpus)
    assert vectorizer.transform([["hake"], [7]]).toarray().tolist() == [[1], [0]]


def test_grid_search_finds_that_order_matters():
    sequences = [["a", "x", "b"], ["b", "x", "a"]] * 6
    pipeline = make_pipeline(PatternVectorizer("(.)", min_support=0.3), LogisticRegression())
    grid = {"patternvectorizer__expression": ["(.)", "(.) .* (.)"]}
    search = GridSearchCV(pipeline, grid, cv=3).fit(sequences, [0, 1] * 6)
    assert search.best_params_ == {"patternvectorizer__expression": "(.) .* (.)"}
    assert search.best_score_ == 1


def test_transform_needs_fit():
    with pytest.raises(NotFittedError):
        PatternVectorizer("(.)", min_support=1).transform([["a"]])


@pytest.mark.parametrize("method", ["fit", "fit_transform"])
def test_a_hierarchy_from_an_iterator_serves_later_fits_and_clones(method):
    pairs = zip("ab", "AA", strict=True)
    vectorizer = PatternVectorizer("(.^)", min_support=2, hierarchy=pairs)
    getattr(vectorizer, method)([["a"], ["b"]])
    for again in (vectorizer, clone(vectorizer)):
        assert again.fit([["a"], ["b"]]).patterns_ == [(("A",), 2)]


@pytest.mark.parametrize("copy", [clone, lambda model: pickle.loads(pickle.dumps(model))])
@pytest.mark.parametrize("kind", [dict.items, lambda edges: (edge for edge in edges.items())])
def test_a_hierarchy_that_cannot_be_copied_is_copied_before_any_fit(kind, copy):
    vectorizer = PatternVectorizer("(.^)", min_support=2, hierarchy=kind({"a": "A", "b": "A"}))
    pipeline = make_pipeline(vectorizer)
    for again in (copy(pipeline), copy(pipeline), pipeline):
        assert again.fit([["a"], ["b"]])[0].patterns_ == [(("A",), 2)]


def test_folds_keep_the_hierarchy_and_the_weights():
    parents = {f"item{n}": "odd" if n % 2 else "even" for n in range(40)}
    corpus = desq.Corpus([[item] for item in parents], parents, weights=[3] * 40)
    labels = list(parents.values())
    pipeline = make_pipeline(PatternVectorizer("(.^)", min_support=4), LogisticRegression())
    assert cross_val_score(pipeline, corpus, labels).tolist() == [1] * 5
    train, _ = train_test_split(corpus, test_size=10, stratify=labels, random_state=0)
    assert pipeline[0].fit(train).patterns_ == [(("even",), 45), (("odd",), 45)]


def test_import_desq_is_enough():
    code = "import desq, sys; assert 'sklearn' not in sys.modules; desq.sklearn.PatternVectorizer"
    assert run_python("-c", code) == (0, "", "")


@pytest.mark.filterwarnings("error")
def test_columns_of_ancestors_alone_raise_no_warning():
    vectorizer = PatternVectorizer("(.^)", min_support=2, hierarchy={"a1": "A", "a2": "A"})
    vectorizer.fit([["a1"], ["a2"]])
    assert vectorizer.transform([["A"], ["b"]]).toarray().tolist() == [[1], [0]]


SEQUENCES = [["a", "b"], ["b", "a", "b"], [], ["b", "a"]]
CELLS = [[1, 0], [1, 1], [0, 0], [0, 1]]  # for the patterns `a b` and `b a`


def table_of(kind):
    table = pa.table({"sequence": SEQUENCES, "age": [1, 2, 3, 4]})
    if kind == "arrow":
        return table
    if kind == "polars":
        return pytest.importorskip("polars").from_arrow(table)
    frame = pytest.importorskip("pandas").DataFrame(table.to_pydict())
    return {"pandas": frame, "numpy": frame.to_numpy(), "lists": frame.to_numpy().tolist()}[kind]


@pytest.mark.parametrize("column", [0, [0]])
@pytest.mark.parametrize("kind", ["numpy", "lists", "pandas", "polars"])
def test_a_column_transformer_may_pass_a_column_or_a_table_of_one(kind, column):
    vectorizer, table = PatternVectorizer("(. .)", min_support=2), table_of(kind)
    transformer = make_column_transformer((vectorizer, column), sparse_threshold=0)
    assert transformer.fit_transform(table).tolist() == CELLS
    assert transformer.transform(table).tolist() == CELLS


def test_a_table_must_have_one_column():
    vectorizer, table = PatternVectorizer("(. .)", min_support=2), table_of("arrow")
    assert vectorizer.fit_transform(table.select([0])).toarray().tolist() == CELLS
    with pytest.raises(desq.ArgumentError, match="not a table of 2 columns"):
        vectorizer.fit(table)


def test_a_missing_cell_of_a_column_is_named():
    column = np.array([[None], [["a", "b"]]], dtype=object)
    with pytest.raises(desq.DataError, match="sequence 0 is the NoneType"):
        PatternVectorizer("(.)", min_support=1).fit(column)


@pytest.mark.parametrize(
    "rows", [np.array([["a"], ["b"]]), np.array([[{"a", "b"}], ["a"]]), [[["a", "b"]]]]
)
def test_sequences_of_one_item_or_one_basket_are_not_taken_for_a_column(rows):
    vectorizer = PatternVectorizer("(.)+", min_support=1).fit(rows)
    assert vectorizer.get_feature_names_out().tolist() == ["a", "b"]


def test_a_label_named_columns_does_not_make_a_series_a_table():
    pd = pytest.importorskip("pandas")
    series = pd.Series([["a", "b"], ["a"]], index=["columns", "column_names"])
    vectorizer = PatternVectorizer("(.)", min_support=1)
    assert vectorizer.fit_transform(series).toarray().tolist() == [[1, 1], [1, 0]]
    frame = series.to_frame("column_names")
    assert vectorizer.transform(frame).toarray().tolist() == [[1, 1], [1, 0]]
