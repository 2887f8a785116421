"""The baselines are right, and are given the expressions that they can take."""

import random
import shlex
import sys
from collections import Counter
from itertools import pairwise, product

import pytest
from generators import quiet_corpus, random_dag, random_weights
from reference import ancestry
from support import ROOT, seeds

from desq._corpus import view_of

if not (ROOT / "bench").is_dir():
    pytest.skip("bench/ is only in a checkout", allow_module_level=True)
sys.path.append(str(ROOT))

from bench import baselines
from bench.engines.catalog import plug_in
from bench.protocol import Shape, Task
from bench.shapes import chain_of, shape_of


def by_definition(sequences, parents, weights, shape):
    ancestors = ancestry(parents if shape.generalize else {})
    supports = Counter()
    for sequence, weight in zip(sequences, weights or [1] * len(sequences), strict=True):
        ending_at = []
        for position, item in enumerate(sequence):
            first = 0 if shape.max_gap is None else max(0, position - 1 - shape.max_gap)
            prefixes = {()}.union(*ending_at[first:])
            ending_at.append(
                {(*p, a) for p in prefixes if len(p) != shape.max_length for a in ancestors(item)}
            )
        supports.update(dict.fromkeys(set().union(*ending_at), weight))
    return supports


def test_prefix_growth_follows_the_definition():
    for seed in seeds(150):
        rng = random.Random(seed)
        names = list("abcdefg")[: rng.randint(2, 7)]
        # Long sequences and long corpora need varints of several bytes, and several batches.
        count, longest, max_length = rng.choice(
            [(8, 5, None), (8, 9, 4), (20, 9, 3), (400, 3, 3), (3, 200, 2), (5, 5, 1)]
        )
        shares = [0.3**rank for rank in range(len(names))]
        sequences = [rng.choices(names, shares, k=rng.randint(0, longest)) for _ in range(count)]
        parents, weights = random_dag(rng, names), random_weights(rng, count)
        shape = Shape(rng.choice([0, 1, 2, 70, None]), max_length, rng.random() < 0.5)
        supports = by_definition(sequences, parents, weights, shape)
        min_support = rng.choice(sorted({1, *supports.values()} - {0})[:4])

        corpus = quiet_corpus(sequences, parents, weights)
        items, offsets, counts = baselines.prefix_growth(corpus, shape, min_support).arrays()
        rows = (
            tuple(map(view_of(corpus).dictionary.value, items[a:b])) for a, b in pairwise(offsets)
        )
        expected = [pair for pair in supports.items() if pair[1] >= min_support]
        assert sorted(zip(rows, counts.tolist(), strict=True)) == sorted(expected), seed


def test_sma_follows_the_definition():
    for seed in seeds(150):
        rng = random.Random(seed)
        names = list("abcde")[: rng.randint(1, 5)]
        sequences = [names, *(rng.choices(names, k=rng.randint(0, 9)) for _ in range(8))]
        weights = random_weights(rng, len(sequences))
        steps = [rng.sample(names, rng.randint(1, len(names))) for _ in range(rng.randint(1, 4))]
        supports = by_definition(sequences, {}, weights, Shape(None, len(steps), False))
        min_support = rng.randint(1, 3)
        expected = {p: supports[p] for p in product(*steps) if supports[p] >= min_support}

        corpus = quiet_corpus(sequences, {}, weights)
        dictionary = view_of(corpus).dictionary
        found = baselines.sma(corpus, [list(map(dictionary.id_of, s)) for s in steps], min_support)
        assert {tuple(map(dictionary.value, ids)): n for n, ids in found} == expected, seed


@pytest.mark.parametrize(
    ("expression", "chain"),
    [
        ("([a|b|a]) .* (.) .* (c)", [["a", "b"], None, ["c"]]),
        ("(a) (b)", None),
        ("(a) .+ (b)", None),
        ("a .* (b)", None),
        ("(a) .* (.^)", None),
        ("(a) .* (!b)", None),
        ("^(a) .* (b)", None),
    ],
)
def test_chains(expression, chain):
    assert chain_of(expression) == chain


@pytest.mark.parametrize(
    ("expression", "shape"),
    [
        ("(.){1,5}", (0, 5, False)),
        ("(.^)+", (0, None, True)),
        ("(.) [.{0,2} (.)]{0,3}", (2, 4, False)),
        ("(.^)[.?(.^)]*", (1, None, True)),
        ("[.*(.)]+", (None, None, False)),
        ("[.*(. & .*)]+", (None, None, False, None)),
        ("(. & .?) [.* (. & .?)]{0,2}", (None, 3, False, 2)),
        ("(.) [;{1min,1h} (.)]*", (None, None, False, 1, 60, 3600)),
        ("[;{,7} (.)]+", None),
        ("(.) [;{,0.5} (.)]*", None),
        ("(. & .*) [.* (.)]*", None),
        ("[.*(. & .+)]+", None),
        ("[.*(.)]+ ;within 3", None),
        ("(.){2,5}", None),
        ("^(.)+", None),
        ("(!a)+", None),
        ("(.)[.{1,2}(.)]*", None),
        ("(.^)[.?(.)]*", None),
        ("(.)[.?(.)]+", None),
    ],
)
def test_shapes(expression, shape):
    assert shape_of(expression) == (shape and Shape(*shape))


@pytest.mark.parametrize(
    ("expression", "is_plain"),
    [
        ("('a & b') 'c;{1}'", True),
        ("(a & b)", False),
        ("a ;{,1} (b)", False),
        ("(a) ;within 1", False),
    ],
)
def test_signs_in_names_keep_no_engine_out(expression, is_plain):
    assert (
        plug_in("other", shlex.quote(sys.executable)).accepts(Task("w", expression, 1, None))
        == is_plain
    )
