"""What reading does in several threads, beside plain definitions."""

import _thread
import collections
import gzip
import itertools
import random

import pytest
from support import seeds

import desq
from desq import _background
from desq._corpus import numbering, view_of
from desq._formats.raw import corpus as raw_corpus
from desq._input import source
from desq._input.split import add_lines
from desq._kernels.corpus import Encoder, NameTable


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 256)
    monkeypatch.setattr(numbering, "_ITEMS_FOR_TWO_THREADS", 0)
    monkeypatch.setattr(raw_corpus, "_ITEMS_PER_CALL", 100)


def test_names_of_any_length_get_their_own_ids():
    rng = random.Random(0)
    names = ["".join(rng.choices("a\0", k=rng.randint(0, 26))) for _ in range(200_000)]
    names += ["a" * size + end for size in range(65_533, 65_538) for end in "ab"] * 2
    id_of = {name: id for id, name in enumerate(dict.fromkeys(names))}
    table, copy = NameTable(), NameTable()
    assert [table.add(name) for name in names] == [id_of[name] for name in names]
    for _ in range(2):
        assert copy.absorb(table).tolist() == list(range(len(id_of)))
    assert [copy.find(name) for name in [*id_of, "b", "b" * 9]] == [*id_of.values(), None, None]


@pytest.mark.parametrize("seed", seeds(20))
def test_lines_are_split_as_python_splits_them(seed):
    rng, on_tabs = random.Random(seed), bool(seed % 2)
    pieces = ["a", "b", "longer", "é", "語", "\x01", "\x7f", *" \t\t\n\x1f\xa0\u2003"]
    blocks = ["".join(rng.choices(pieces, k=rng.choice([0, 5, 900]))) + "\n" for _ in range(seed)]
    rows = (line.split("\t" if on_tabs else None) for line in "".join(blocks).split("\n"))
    expected = [row for row in ([*filter(None, map(str.strip, row))] for row in rows) if row]
    encoder = Encoder()
    add_lines(encoder, map(str.encode, blocks), on_tabs)
    names = list(map(encoder.names.name, range(len(encoder.names))))
    ids, offsets = encoder.arrays()
    assert [[names[i] for i in ids[a:b]] for a, b in itertools.pairwise(offsets)] == expected
    assert names == list(dict.fromkeys(item for row in expected for item in row))


@pytest.mark.parametrize("seed", seeds(10))
def test_items_are_numbered_by_their_frequencies(seed, small_pieces):
    rng = random.Random(seed)
    parents = {node: rng.sample(range(node), min(node, rng.randint(0, 2))) for node in range(60)}
    lineage = {}
    for node, above in parents.items():
        lineage[node] = {node}.union(*map(lineage.get, above))
    sequences = [rng.choices(range(60), k=rng.choice([0, 3, 9, 1500])) for _ in range(seed * 3)]
    weights = [rng.randrange(2 ** rng.choice([2, 58])) for _ in sequences]
    expected = collections.Counter()
    for sequence, weight in zip(sequences, weights, strict=True):
        expected.update(dict.fromkeys(set().union(*map(lineage.get, sequence)), weight))
    corpus = desq.Corpus(sequences, parents, weights)
    nodes = list(map(view_of(corpus).dictionary.value, range(60)))
    counts = view_of(corpus).dictionary.frequencies.tolist()
    assert counts == [expected[node] for node in nodes] == sorted(counts, reverse=True)
    assert all(nodes.index(p) < nodes.index(node) for node in nodes for p in parents[node])
    assert list(map(list, corpus)) == sequences


@pytest.mark.parametrize("has_threads", [True, False])
def test_reading_needs_no_threads_and_leaves_none(has_threads, small_pieces, tmp_path, monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread")

    if not has_threads:
        monkeypatch.setattr(_thread, "start_new_thread", refuse)
    rows = [("user", "page"), *((f"u{row // 2}", f"p{row % 7}") for row in range(600))]
    path = tmp_path / "rows.gz"
    path.write_bytes(gzip.compress("\n".join(map("\t".join, rows)).encode()))
    assert list(desq.read(path, format="plain")) == rows
    visits = desq.read(path, sequence="user", item="page")
    assert list(visits) == [(rows[i][1], rows[i + 1][1]) for i in range(1, 600, 2)]
    assert not _background._running
