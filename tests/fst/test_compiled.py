"""A kept automaton serves only the terms that it was made for."""

import desq


def test_one_text_follows_each_corpus_s_own_numbers():
    for rows in ([["a", "b"], ["b"]], [["a", "b"], ["a"]], [["c"], ["c"], ["a", "b"]]):
        assert desq.mine(rows, "a (b)", min_support=1) == [(("b",), 1)]


def test_one_wait_follows_each_corpus_s_own_ticks():
    for times, found in ([0, 2], 1), ([0.5, 2.5], 1), ([0, 20], 0), ([0.1, 2.11], 0):
        corpus = desq.Corpus([["a", "b"]], times=[times])
        for expression in ("(a) ;{,2} (b)", "(a b) ;within 2"):
            assert len(desq.mine(corpus, expression, min_support=1)) == found


def test_anchors_and_baskets_are_told_apart():
    for expression, found in {"(.)": "abc", "^(.)": "a", "(.)$": "c"}.items():
        assert desq.generate(list("abc"), expression) == [(x,) for x in found]
    assert desq.generate([{"a", "b"}, "c"], "^(.)") == [("a",), ("b",)]


def test_the_same_question_is_compiled_once():
    first, second = (desq.compile("(a+ b)", [["a", "b"]]) for _ in range(2))
    assert first._table() is second._table()
