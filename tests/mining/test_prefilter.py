"""The prefilter keeps every match, and little else."""

import random

import pytest
import reference
from generators import DOT, quiet_corpus, render
from reference import Capture, Concat, Expression, Named, Repeat, Union
from support import seeds

import desq
from desq._corpus import view_of
from desq._kernels.automaton import Fst
from desq._kernels.base import Control
from desq._kernels.scan import share_of_openings
from desq._mining import tuning

ALWAYS = {"prefilter_share": 1, "without": ["chain search", "dropping bounds"]}
NAMES = list("abcd")


def looping(rng):
    """Loops of one label, of two kinds of label, and of several steps, between optional parts."""

    def item():
        some = rng.choice([DOT, *map(Named, NAMES)])
        return Capture(some) if rng.random() < 0.5 else some

    def part():
        mixed = Union((Named(rng.choice(NAMES)), Capture(Named(rng.choice(NAMES)))))
        pair = Concat((item(), item()))
        body = rng.choice([item(), item(), mixed, pair, Union((item(), pair))])
        return Repeat(body, *rng.choice([(1, 1), (0, 1), (1, 2), (0, None), (1, None)]))

    parts = [part() for _ in range(rng.randint(1, 3))]
    ends = Named(rng.choice(NAMES)), Capture(Named(rng.choice(NAMES)))
    return Expression(Concat((*ends[: rng.randint(0, 1)], *parts, ends[1])), False, False)


def test_no_match_is_lost_among_loops_and_optional_parts():
    for seed in seeds(150):
        rng = random.Random(seed)
        tree, names = looping(rng), [*NAMES, "x"]
        rows = [NAMES, *(rng.choices(names, k=rng.randint(0, 9)) for _ in range(25))]
        expression = render(rng, tree)
        with tuning.override(**ALWAYS):
            found = desq.mine(quiet_corpus(rows, None), expression, min_support=1)
        expected = reference.frequent(reference.supports(rows, tree, {}, None), 1)
        assert list(found) == expected, (seed, expression)


@pytest.mark.parametrize("loop", ["b*", "[b b]*", "[b|(x)]*", "b{0,200}", "b+ x? b*"])
@pytest.mark.parametrize("length", [2, 62, 64, 130])
def test_a_match_may_cross_a_word_or_a_block(loop, length):
    for before in (0, 1, 62, 63, 4096 - length - 1, 4096 - length, 4094, 4095):
        rows = [["x"] * before + ["a", *"b" * length, "c"], ["a", "b"], ["c", "x"]]
        with tuning.override(**ALWAYS):
            assert list(desq.mine(rows, f"(a) {loop} (c)", min_support=1)) == [(("a", "c"), 1)]


def test_two_loops_at_one_state_may_take_turns():
    rows = [list("abcbcbd")]
    with tuning.override(**ALWAYS):
        assert list(desq.mine(rows, "a [b|(c)]* (d)", min_support=1)) == [(("c", "c", "d"), 1)]


@pytest.mark.parametrize("expression", ["(a .? b)", "(a{1,2} .{0,2} b)", "(a c+ b)", "(a|c d) b"])
def test_optional_parts_and_loops_do_not_hide_that_matches_are_rare(expression):
    corpus = desq.Corpus([["a", "c", "c", "c", "d", "a", "a", "c"]] * 2_000 + [["b"]])
    table = desq.compile(expression, corpus)._table()
    view = view_of(corpus)
    fst = Fst(table, view.dictionary, len(view.dictionary), Control(1 << 20))
    assert share_of_openings(fst, view.items) < 0.02
