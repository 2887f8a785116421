"""The readers of SPMF, FASTA, CoNLL-U, spaCy, the original's files and paths."""

import json
import random
import string
import textwrap
import types
import warnings

import pytest
from corpora import (
    NAMES,
    assert_fit_for_kernels,
    defined_frequencies,
    edges_of,
    frequencies,
    random_edges,
    random_sequences,
    sequence_ids,
)
from support import seeds

import desq
from desq._corpus import view_of
from desq._input import source


def conllu_line(number, word="_", lemma="_", tag="_"):
    return "\t".join([str(number), word, lemma, tag, "_", "_", "0", "_", "_", "_"]) + "\n"


def spmf(rng):
    sequences = [("a", "b"), *random_sequences(rng, shortest=0)]
    lines = ["@CONVERTED_FROM_TEXT", "# a comment", "% another"]
    lines += [f"@ITEM={number}={name}" for number, name in enumerate(NAMES)]
    lines += ["".join(f"{NAMES.index(item)} -1 " for item in items) + "-2" for items in sequences]
    return "\n".join([*lines, "@ITEM=-1=|"]), sequences, [None] * len(sequences)


def fasta(rng):
    sequences = [tuple("MKV"), *random_sequences(rng, "ACDEFX*", shortest=0)]
    ids = [f"sp|P{number}" for number in range(len(sequences))]
    records = [
        f">{id} a description\n" + textwrap.fill(rng.choice([str, str.lower])("".join(items)), 3)
        for id, items in zip(ids, sequences, strict=True)
    ]
    residues = [tuple("".join(items).rstrip("*")) for items in sequences]
    return "; a comment\n" + "\n".join(records), residues, ids


def conllu(rng):
    content, sequences, ids = "", [], []
    for index, words in enumerate(random_sequences(rng, [*NAMES, "New York"])):
        ids.append(rng.choice([None, f"s-{index}"]))
        content += f"# sent_id = {ids[-1]}\n" * bool(ids[-1]) + "# text = a sent_id\n"
        content += conllu_line("1-2", "range") * rng.randint(0, 1)
        for number, word in enumerate(words, 1):
            content += conllu_line(number, word, word[0], "X")
            content += conllu_line(f"{number}.1", "empty") * rng.randint(0, 1)
        content += rng.choice(["\n", "\n\n", ""])
        sequences.append(tuple(f"{word}@{word[0]}".lower() + "@X" for word in words))
    return content, sequences, ids


@pytest.mark.parametrize("generate", [spmf, fasta, conllu])
@pytest.mark.parametrize("seed", seeds(25))
def test_written_and_read_back(generate, seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    content, sequences, ids = generate(rng)
    path = tmp_path / "no-suffix"
    encoding, newline = rng.choice(["utf-8", "utf-8-sig", "utf-16"]), rng.choice(["\n", "\r\n"])
    path.write_text(content, encoding, newline=newline)
    assert list(desq.read(path)) == sequences
    monkeypatch.setattr(source, "CHUNK_BYTES", 11)
    corpus = desq.read([path, path], format=generate.__name__)
    assert (list(corpus), sequence_ids(corpus)) == (sequences * 2, ids * 2)
    letters = string.ascii_uppercase + "*" * ("*" in content)
    known = dict.fromkeys(letters if generate is fasta else "", 0)
    assert frequencies(corpus) == known | defined_frequencies(sequences * 2, edges_of(corpus))


@pytest.mark.parametrize("generate", [spmf, fasta, conllu])
def test_damaged_text_is_refused_or_usable(generate, tmp_path):
    path, outcomes = tmp_path / "damaged", set()
    for seed in seeds(80):
        rng = random.Random(seed)
        data = bytearray(generate(rng)[0].encode())
        start = rng.randrange(len(data))
        data[start : start + rng.choice([0, 1, 5, 10_000])] = rng.choice(
            [b"", b"\t", b"\n", b"\xe2"]
        )
        path.write_bytes(data)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", desq.DesqWarning)
                assert_fit_for_kernels(desq.read(path, format=generate.__name__))
            outcomes.add("read")
        except desq.DataError as error:
            assert "damaged" in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("s", "1 -1 -2\n# c\n1 2 3 -2\n", "line 3: .* no -1 ends an itemset"),
        ("s", "1 -1 -2\n1 -1 2", "line 2: the sequence does not end with -2"),
        ("s", "<5> 1 -1 -2\n<2> 1 -1 <1> 2 -1 -2\n", "line 2: <1> follows <2>"),
        ("s", "<0> 1 -1 -2\n2 -1 -2\n", "line 2: an itemset has no time stamp"),
        ("s", "1 -1 <0> 2 -1 -2\n", "line 1: .* those before it have none"),
        ("s", "<0> 1 <1> 2 -1 -2\n", "line 1: .* first word of its itemset"),
        ("s", "<0> 1 -1 <1> -1 -2\n", "line 1: a time stamp has no items"),
        ("s", "<0.5> 1 -1 -2\n", "line 1: the time stamp <0.5> is not a whole number"),
        ("s", f"<{2**63}> 1 -1 -2\n", "line 1: .* is not a whole number below"),
        ("s", "@ITEM=1\n1 -1 -2\n", "line 1: expected @ITEM=number=name"),
        ("s", "@ITEM=1=a\n@ITEM=1=b\n1 -1 -2\n", "line 2: item 1 has two names"),
        ("s", "@ITEM=1=2\n1 -1 2 -1 -2\n", "items 1 and 2 are both named '2'"),
        ("p.fa", "MKV\n", "line 1: expected a FASTA header"),
        ("p.fa", ">p\nMK\nMé\n", "line 3: 'é' is not a residue"),
        ("t.conllu", "# c\n1\ta\n", "line 2: expected CoNLL-U's 10 tab-separated fields, found 2"),
        ("t.conllu", conllu_line("one"), "line 1: 'one' is not a word's number"),
        ("baskets.txt", "@ITEM=1=tea\n1 2\n", "line 2"),
        ("utility.txt", "1[2] -1 -2 SUtility:2\n", "line 1"),
        ("g.del", "1 2\n", "need their JSON dictionary"),
    ],
)
def test_bad_files(name, content, message, tmp_path):
    (path := tmp_path / name).write_text(content, "utf-8")
    with pytest.raises(desq.DesqError, match=message):
        desq.read(path)


@pytest.mark.parametrize(
    "content",
    ["> a b\nc d\n", "-3 -1 -2\n", "1 2 -2\n", "\t".join("123456789X"), "# a\n@b\n", "#" * 99],
)
@pytest.mark.filterwarnings("ignore:.*starts with a comment")
def test_plain_files_that_resemble_other_formats(content, tmp_path):
    (path := tmp_path / "data").write_text(content)
    assert list(desq.read(path)) == [tuple(line.split()) for line in content.splitlines()]


@pytest.mark.filterwarnings("error")
def test_words_lie_below_lemmas_and_tags(tmp_path):
    (path := tmp_path / "t.conllu").write_text(
        conllu_line(1, "Dogs", "dog", "NOUN") + conllu_line(2, "bark", "_", "VERB")
    )
    assert edges_of(desq.read(path, hierarchy={"dog@NOUN": "animal"})) == {
        ("dogs@dog@NOUN", "dog@NOUN"),
        ("dog@NOUN", "NOUN"),
        ("dog@NOUN", "animal"),
        ("bark@bark@VERB", "bark@VERB"),
        ("bark@VERB", "VERB"),
    }


WORDS = ["Anna", "lives", "in", "New", "York", "\n", "She", "left"]
LEMMAS = ["Anna", "live", "in", "New", "York", "\n", "she", "leave"]
TAGS = ["PROPN", "VERB", "ADP", "PROPN", "PROPN", "SPACE", "PRON", "VERB"]
STARTS = [True, False, False, False, True, False, True, False]


def spacy_doc():
    spacy = pytest.importorskip("spacy", reason="spaCy is not a dependency")
    ents = ["B-PERSON", "O", "O", "B-GPE", "I-GPE", "O", "O", "O"]
    return spacy.tokens.Doc(
        spacy.vocab.Vocab(), WORDS, lemmas=LEMMAS, pos=TAGS, sent_starts=list(STARTS), ents=ents
    )


class DocLike(list):
    """The attributes of a Doc that the reader uses, for where spaCy is not installed."""

    vocab = None
    ents = (
        types.SimpleNamespace(start=0, end=1, text="Anna", label_="PERSON"),
        types.SimpleNamespace(start=3, end=5, text="New York", label_="GPE"),
    )

    def __init__(self):
        super().__init__(
            types.SimpleNamespace(i=i, text=word, lemma_=lemma, pos_=tag, is_sent_start=start)
            for i, (word, lemma, tag, start) in enumerate(
                zip(WORDS, LEMMAS, TAGS, STARTS, strict=True)
            )
        )


@pytest.mark.parametrize("make", [spacy_doc, DocLike])
def test_spacy_docs(make):
    sentences = [
        ("Anna@PERSON", "lives@live@VERB", "in@in@ADP", "New York@GPE"),
        ("she@she@PRON", "left@leave@VERB"),
    ]
    assert list(desq.read(make())) == sentences
    corpus = desq.read(make() for _ in range(2))
    assert list(corpus) == sentences * 2
    assert {("New York@GPE", "GPE"), ("GPE", "ENTITY"), ("live@VERB", "VERB")} < edges_of(corpus)
    with pytest.raises(desq.DataError, match="input 1 is 'text', not a spaCy Doc"):
        desq.read([make(), "text"])


def test_spacy_spans():
    assert list(desq.read(spacy_doc()[2:5])) == [("in@in@ADP", "New York@GPE")]


@pytest.mark.parametrize("seed", seeds(15))
def test_the_originals_files(seed, tmp_path):
    rng = random.Random(seed)
    sequences, edges = random_sequences(rng), random_edges(rng)
    names = sorted({*NAMES, *(node for edge in edges for node in edge)})
    gid_of = dict(zip(names, rng.sample(range(1000), len(names)), strict=True))
    entries = [
        {"gid": gid, "sid": name, "parentGids": [gid_of[p] for c, p in edges if c == name]}
        for name, gid in gid_of.items()
    ]
    (dictionary := tmp_path / "dictionary").write_text("\n".join(map(json.dumps, entries)))
    lines = [rng.choice("\t ").join(str(gid_of[item]) for item in items) for items in sequences]
    (path := tmp_path / rng.choice(["s.del", "s.txt"])).write_text("\n".join(lines))
    corpus = desq.read(path, hierarchy=[{"a": "extra"}, dictionary])
    assert (list(corpus), edges_of(corpus)) == (sequences, {*edges, ("a", "extra")})
    found = view_of(corpus).dictionary
    assert {name: found.names[found.id_of_gid(gid)] for name, gid in gid_of.items()} == {
        name: name for name in names
    }
    assert [found.id_of_gid(gid) for gid in (-1, 1000, 10**30)] == [None] * 3


@pytest.mark.parametrize(
    ("second_line", "message"),
    [
        ('{"gid": 2, "sid": "b"}', "s.del, line 2: the dictionary has no item with gid '3'"),
        ('{"gid": 1, "sid": "b"}', "line 2: gid 1 is defined twice"),
        ('{"gid": 3, "sid": "a"}', "line 2: the name 'a' is defined twice"),
        ('{"gid": 3, "sid": "b", "parentGids": [9]}', "line 2: no item has the parent's gid 9"),
        ('{"gid": "3", "sid": "b"}', "line 2: expected an item such as"),
        ('{"gid": 3, "si', "line 2: expected one whole JSON object"),
    ],
)
def test_bad_dictionaries(second_line, message, tmp_path):
    (dictionary := tmp_path / "d.json").write_text('{"gid": 1, "sid": "a"}\n' + second_line)
    (path := tmp_path / "s.del").write_text("1\n1 3\n")
    with pytest.raises(desq.DataError, match=message):
        desq.read(path, hierarchy=dictionary)


def test_paths():
    corpus = desq.Corpus([["/shop/shoes/42", "/shop/", "home", "https://a.org/b"]])
    assert edges_of(desq.read(corpus, path_separator="/")) == {
        ("/shop/shoes/42", "/shop/shoes/"),
        ("/shop/shoes/", "/shop/"),
        ("/shop/", "/"),
        ("https://a.org/b", "https://a.org/"),
        ("https://a.org/", "https://"),
    }
    assert edges_of(desq.read(desq.Corpus([["a::b::c"]]), path_separator="::")) == {
        ("a::b::c", "a::b::"),
        ("a::b::", "a::"),
    }
    with pytest.warns(desq.DesqWarning, match="no item is a path with '>'"):
        desq.read(corpus, path_separator=">")
