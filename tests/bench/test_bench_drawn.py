"""Drawn queries and twins follow their seed, and a twin with a wrong result is caught."""

import random
import sys
from functools import partial

import pytest
from support import ROOT

if not (ROOT / "bench").is_dir():
    pytest.skip("bench/ is only in a checkout", allow_module_level=True)
sys.path.append(str(ROOT))

import desq
from bench.corpora import Corpora
from bench.twins import __main__ as twins
from bench.twins import drawing
from bench.twins.timing import Cost, Timing
from bench.workloads import Source, drawn, drawn_events
from bench.workloads.supports import with_support

FILES = ["words.txt", "edges.tsv"]


@pytest.fixture
def corpora(tmp_path, monkeypatch):
    rng = random.Random(0)
    lines = (" ".join(rng.choices("abcdef.", k=rng.randint(3, 12))) for _ in range(30))
    (tmp_path / "words.txt").write_text("\n".join(lines))
    (tmp_path / "edges.tsv").write_text("a\tA\nb\tA\nb\tB\nA\tTOP\n")
    with_events = drawn_events._CORPORA["text"]._replace(queries=7, files=FILES)
    monkeypatch.setattr(drawn, "_CORPORA", {"words": (10, FILES)})
    monkeypatch.setattr(drawn_events, "_CORPORA", {"words": with_events})
    monkeypatch.setattr(drawing, "SOURCES", {"words": Source(str(tmp_path / "words.txt"))})
    for module in (drawn, drawn_events, drawing):
        monkeypatch.setattr(module, "_PATTERN_EXPONENTS", (1, 2))
    return Corpora(tmp_path)


@pytest.mark.parametrize("suite", [drawn, drawn_events])
def test_drawn_queries_follow_their_seed_and_fit_their_size(corpora, suite):
    first, again, other = (list(suite.draw(n, corpora.directory, corpora)) for n in (1, 1, 2))
    assert first == again
    assert [w.expression for w in first] != [w.expression for w in other]
    for workload in first + other:
        least = with_support(workload, corpora).min_support
        options = {k: v for k, v in workload.options.items() if k != "min_confidence"}
        job, corpus = getattr(desq, workload.job), corpora.load(workload.source)
        ask = partial(job, corpus, workload.expression, **options)
        assert len(ask(min_support=least)) < workload.pattern_bound
        assert least == 2 or len(ask(min_support=least - 1)) >= workload.pattern_bound


def test_twins_differ_from_their_plain_query_and_agree_where_they_should(corpora):
    def supports(result):
        if isinstance(result, desq.Rules):
            return {rule.antecedent + rule.consequent: rule.support for rule in result}
        return dict(result)

    pairs = drawing.draw(1, corpora)
    assert {pair.kind for pair in pairs} == drawing.KINDS.keys()
    assert drawing.draw(1, corpora, ["wait"]) == [pair for pair in pairs if pair.kind == "wait"]
    results = iter([supports(call()) for _, _, call in drawing.calls(1, corpora.directory)])
    changed = set()
    for pair, plain, twin in zip(pairs, results, results, strict=True):
        assert pair.twin != pair.plain
        assert twin == plain or not pair.same_result, pair
        if twin != plain:
            changed.add(pair.kind)
    assert changed >= {"baskets", "within", "weights", "occurrences"}


def test_a_wrong_twin_fails_the_run(corpora, monkeypatch, capsys):
    (right,) = drawing.draw(1, corpora, ["weights"])
    wrong = right._replace(name="weights/wrong/words", same_result=True)
    monkeypatch.setattr(twins, "draw", lambda *_: [right, wrong])
    assert twins.main(["1", "--budget=0", f"--cache={corpora.directory}"]) == 1
    report = capsys.readouterr().out
    assert "| all (1) " in report
    assert "**weights/wrong/words: wrong.** the twin has a wrong result" in report


def test_a_small_rise_counts_as_the_least():
    timing = Timing(None, 0, plain=Cost(2, 100), twin=Cost(3, 20 * 10**6))
    assert (timing.time_ratio, timing.memory_ratio) == (1.5, 5)
