"""What release 0.1 (commit ab9d2af) pickled must load for good. Never write these files again."""

import pickle

import pytest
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
    def load(name):
        loaded = pickle.loads((PICKLES / f"{name}.pickle").read_bytes())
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
