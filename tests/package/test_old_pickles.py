"""What releases 0.1 (commit ab9d2af) and 0.2 (commit db321b8) pickled must load for good.

Never write these files again.
"""

import datetime as dt
import pickle

import pytest
from corpora import contents
from support import DATA, run_python

import desq

PICKLES = DATA / "pickles-0.1"
EXPRESSION = "(camera^) .* (gear^)"
ROWS = [("dslr", "card", "zoom"), ("book", "compact", "zoom"), ("dslr", "book", "card", 7)]
EDGES = {("dslr", "camera"), ("compact", "camera"), ("zoom", "gear"), ("card", "gear"), (7, "gear")}
ANSWER = [
    (("camera", "gear"), 6),
    (("camera", "card"), 4),
    (("dslr", "card"), 4),
    (("dslr", "gear"), 4),
]


@pytest.fixture(params=["as stored", "pickled again"])
def load(request):
    def load(name, release="0.1"):
        loaded = pickle.loads((DATA / f"pickles-{release}" / f"{name}.pickle").read_bytes())
        return loaded if request.param == "as stored" else pickle.loads(pickle.dumps(loaded))

    return load


def test_corpus(load):
    corpus = load("corpus")
    assert list(corpus) == ROWS
    assert desq.mine(corpus, EXPRESSION, min_support=4) == ANSWER


def test_hierarchy(load):
    hierarchy = load("hierarchy")
    assert set(hierarchy) == EDGES
    assert desq.mine(desq.Corpus(ROWS, hierarchy, [1, 2, 3]), EXPRESSION, min_support=4) == ANSWER


def test_patterns(load, tmp_path):
    patterns = load("patterns")
    assert patterns == ANSWER
    assert patterns[1:3] == ANSWER[1:3]
    assert patterns.to_arrow()["support"].to_pylist() == [6, 4, 4, 4]
    patterns.save(tmp_path / "report.html")
    assert "Sequence 2" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert load("unsorted_patterns") == [ANSWER[0], ANSWER[2]]


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_fitted_vectorizer(load):
    pytest.importorskip("sklearn")
    vectorizer = load("vectorizer")
    names = ["camera gear", "camera card", "camera zoom", "dslr card", "dslr gear"]
    assert vectorizer.get_feature_names_out().tolist() == names
    assert vectorizer.transform([["compact", "card"]]).toarray().tolist() == [[1, 1, 0, 0, 0]]
    assert vectorizer.fit(ROWS).get_feature_names_out().tolist() == names


def test_automaton_and_match(load):
    assert load("automaton").to_dot() == desq.compile(EXPRESSION, load("corpus")).to_dot()
    assert load("match") == desq.Match(0, None, (0, 2))


@pytest.mark.parametrize("name", ["hierarchy", "patterns"])
def test_loading_needs_no_import_first(name):
    script = "import pickle, sys; print(len(pickle.load(sys.stdin.buffer)))"
    status, out, _ = run_python("-c", script, input=(PICKLES / f"{name}.pickle").read_bytes())
    assert (status, out.strip()) == (0, "5" if name == "hierarchy" else "4")


TIMED_EXPRESSION = "(camera^ & card) ;{,7d} (gear)"
BASKETS = [(("card", "dslr"), ("zoom",)), (("card", "compact"), ("zoom",)), (("zoom",), ("dslr",))]
TIMES = [
    tuple(dt.datetime(2024, 1, day, tzinfo=dt.timezone.utc) for day in days)
    for days in [(1, 3), (2, 20), (5, 6)]
]
SET_PATTERNS = [
    ((("camera", "card"), ("zoom",)), 5),
    ((("card", "compact"), ("zoom",)), 3),
    ((("card", "dslr"), ("zoom",)), 2),
]
RULES = [(("compact",), ("zoom",), 3, 1, 1), (("dslr",), ("zoom",), 2, 1 / 3, 1 / 3)]
CONTRASTS = [(("card", "zoom"), 5, 0, 1, 1 / 21), (("compact", "zoom"), 3, 0, 0.6, 4 / 21)]


def test_a_corpus_with_baskets_times_and_labels(load):
    corpus = load("corpus", "0.2")
    assert contents(corpus) == {
        "sequences": BASKETS,
        "times": TIMES,
        "labels": ["kept", "kept", "lost"],
        "weights": [2, 3, 4],
        "ids": ["ann", "bob", "zoë"],
        "frequencies": {"camera": 9, "gear": 9, "zoom": 9, "dslr": 6, "card": 5, "compact": 3},
        "edges": EDGES - {(7, "gear")},
        "gids": {},
        "levels": {"product": {"dslr", "compact", "zoom", "card"}, "kind": {"camera", "gear"}},
    }
    assert desq.mine(corpus, "(camera^ & card) (gear)", min_support=2) == SET_PATTERNS
    assert list(load("times", "0.2")) == TIMES


def test_a_hierarchy_with_levels(load):
    hierarchy = load("hierarchy", "0.2")
    assert set(hierarchy) == EDGES - {(7, "gear")}
    assert list(desq.Corpus([["dslr", "card"]], hierarchy).by("kind")) == [("camera", "gear")]


@pytest.mark.parametrize(
    ("name", "kind", "rows"),
    [
        ("patterns", desq.Patterns, SET_PATTERNS),
        ("sliced_patterns", desq.Patterns, SET_PATTERNS[1:]),
        ("rules", desq.Rules, RULES),
        ("contrasts", desq.Contrasts, CONTRASTS),
    ],
)
def test_each_kind_of_result(load, tmp_path, name, kind, rows):
    result = load(name, "0.2")
    assert type(result) is kind
    assert result == rows
    assert result.to_arrow(share=True)["support"].to_pylist() == [row.support for row in result]
    assert "zoom" in repr(result)
    result.save(tmp_path / "report.html")
    assert "bob" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_each_kind_of_row(load):
    expected = [
        desq.Pattern(*SET_PATTERNS[0]),
        desq.Rule(*RULES[0]),
        desq.Contrast(*CONTRASTS[0]),
        desq.Match(0, "ann", (0, 1)),
        desq.Hit(0, "ann", BASKETS[0], (0, 1)),
    ]
    assert [(type(row), row) for row in load("rows", "0.2")] == [(type(r), r) for r in expected]


def test_an_automaton_with_a_set_and_a_wait(load):
    automaton = load("automaton", "0.2")
    assert automaton.to_dot() == desq.compile(TIMED_EXPRESSION, load("corpus", "0.2")).to_dot()
    assert (automaton.states, automaton.unreduced_transitions) == (6, 6)


@pytest.mark.filterwarnings("ignore:Trying to unpickle estimator")
def test_a_vectorizer_with_sets_and_waits(load):
    pytest.importorskip("sklearn")
    vectorizer = load("vectorizer", "0.2")
    names = ["camera & card zoom", "card & dslr zoom"]
    assert vectorizer.get_feature_names_out().tolist() == names
    matrix = vectorizer.transform(load("corpus", "0.2"))
    assert matrix.toarray().tolist() == [[1, 1], [0, 0], [0, 0]]


def test_errors(load):
    *public, missing_library = load("errors", "0.2")
    assert len(public) == 6
    for error in public:
        assert type(error) is getattr(desq, str(error).removeprefix("a "))
    assert isinstance(missing_library, desq.DesqError) and isinstance(missing_library, ImportError)
