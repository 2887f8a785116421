"""Real files load in one call, and equal their clean counterparts."""

import gzip

import numpy as np
import pytest
from corpora import edges_of, frequencies
from support import SHARED, needs_shared

import desq
from desq._corpus import view_of

pytestmark = [needs_shared, pytest.mark.filterwarnings("error")]
DATA = SHARED / "data"


def assert_same_sequences(corpus, clean, clean_name=str):
    view = view_of(corpus)
    ids = [view_of(clean).dictionary.id_of(clean_name(name)) for name in view.dictionary.names]
    renumbered = np.array([-1 if id is None else id for id in ids], np.int32)[view.items]
    assert np.array_equal(view.offsets, view_of(clean).offsets)
    assert np.array_equal(renumbered, view_of(clean).items)


def test_fasta():
    corpus = desq.read(DATA / "protein/proteins.fasta.gz")
    assert_same_sequences(corpus, desq.read(DATA / "protein/sequences.tsv.gz"))
    assert view_of(corpus).sequence_id(0).startswith("tr|")


def test_conllu():
    corpus = desq.read(sorted(DATA.glob("text/sample/*.conllu.gz")))
    assert (len(corpus), len(view_of(corpus).items)) == (39 + 15 + 29, 940 + 373 + 523)
    sentences = [
        sentence
        for path in DATA.glob("text/sample/*.conllu.gz")
        for sentence in gzip.decompress(path.read_bytes()).decode().split("\n\n")
    ]
    support = sum("\tADP\t" in sentence for sentence in sentences)
    assert list(desq.mine(corpus, "(ADP=^)", min_support=1)) == [(("ADP",), support)]


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("SIGN", (730, 37_958, 267)),
        ("LEVIATHAN", (5_834, 197_251, 9_025)),
        ("BIKE", (21_078, 153_383, 67)),
        ("BIBLE", (36_369, 787_066, 13_905)),
        ("FIFA", (20_450, 741_092, 2_990)),
        ("MSNBC", (31_790, 423_776, 17)),
        ("BMS1", (59_601, 149_638, 497)),
        ("BMS2", (77_512, 358_278, 3_340)),
        ("Kosarak", (69_999, 558_373, 21_144)),
    ],
)
def test_spmf(name, sizes):
    corpus = desq.read(DATA / f"spmf/{name}.txt.gz")
    assert (len(corpus), len(view_of(corpus).items), len(view_of(corpus).dictionary)) == sizes


@pytest.mark.parametrize("name", ["contextPrefixSpan", "BASKETS100"])
def test_spmf_with_itemsets(name):
    path = DATA / f"spmf/{name}.txt.gz"
    lines = gzip.decompress(path.read_bytes()).decode().splitlines()
    expected = [
        tuple(tuple(sorted(set(itemset.split()))) for itemset in line.split(" -1")[:-1])
        for line in lines
        if line[:1].isdigit()
    ]
    assert list(desq.read(path)) == expected


def test_the_originals_examples():
    folder = DATA / "original/icdm16-example"
    corpus = desq.read(folder / "data.del", hierarchy=folder / "dict.json")
    for expression in ("[c|d]([A^|B=^]+)e", "[#9|#10]([#1^|#4=^]+)#11"):
        found = {" ".join(p.items): p.support for p in desq.mine(corpus, expression, min_support=2)}
        assert found == {"A A A B": 2, "A B": 2, "A a1 A B": 2, "a1 B": 2}
    folder = DATA / "original/readme"
    corpus = desq.read(folder / "sequences.del", hierarchy=folder / "dictionary.json")
    assert (frequencies(corpus)["PERSON"], frequencies(corpus)["CITY"]) == (7, 5)


def test_paths():
    logs = sorted(DATA.glob("logs/nasa_*"))
    clean = desq.read(logs, hierarchy=DATA / "logs/hierarchy.tsv.gz")
    corpus = desq.read(logs, path_separator="/")
    assert (edges_of(corpus), frequencies(corpus)) == (edges_of(clean), frequencies(clean))


def test_fields_of_conllu():
    paths = sorted(DATA.glob("text/sample/*.conllu.gz"))
    text = "".join(gzip.decompress(path.read_bytes()).decode() for path in paths)
    words = [line.split("\t") for line in text.split("\n") if line.partition("\t")[0].isdigit()]
    columns = desq.read(paths, columns=["xpos", "feats", "deprel"]).columns
    for rows, field in zip(columns.values(), (4, 5, 7), strict=True):
        assert [value or "_" for row in rows for value in row] == [word[field] for word in words]
