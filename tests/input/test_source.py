"""Opening, decompressing and decoding, seen through the plain format and edge lists."""

import bz2
import gzip
import io
import lzma
import os
import random
import threading
import unicodedata

import pytest
from corpora import NAMES, random_edges, random_sequences
from support import needs_posix, seeds

import desq
from desq._atomic import atomic_write
from desq._corpus import view_of
from desq._input import source, text


def zstd(data):
    return pytest.importorskip("pyarrow").compress(data, "zstd", asbytes=True)


COMPRESSORS = [gzip.compress, bz2.compress, lzma.compress, zstd]


@pytest.fixture
def write(tmp_path):
    def write(data, name="data.txt"):
        path = tmp_path / name
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return path

    return write


def saved_somehow(rng, lines):
    ending = rng.choice(["\n", "\r\n", "\r"])
    content = "".join(line + ending * rng.choice([1, 1, 2]) for line in lines)
    content = content.rstrip(ending) if rng.random() < 0.3 else content
    encoding = rng.choice(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
    if encoding != "cp1252":
        content = unicodedata.normalize(rng.choice(["NFC", "NFD"]), content)
    return rng.choice([bytes, *COMPRESSORS])(content.encode(encoding))


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("seed", seeds(60))
def test_plain_files_however_saved(seed, write, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(source, "CHUNK_BYTES", rng.choice([9, 16, 1 << 20]))
    if seed % 2:
        sequences = [*random_sequences(rng, [*NAMES, "New York"]), ("last", "line")]
        separators = ["\t", " \t", "\t\t", "\xa0\t "]
    else:
        sequences, separators = random_sequences(rng), [" ", "   ", "\xa0"]
    lines = [rng.choice(["", " "]) + rng.choice(separators).join(items) for items in sequences]
    assert list(desq.read(write(saved_somehow(rng, lines)), format="plain")) == sequences


@pytest.mark.filterwarnings("ignore:.*Windows-1252")
@pytest.mark.parametrize("seed", seeds(40))
def test_edge_files_however_saved(seed, write):
    rng = random.Random(seed)
    edges = random_edges(rng)
    separator = rng.choice(["\t", " ", ",", ";"])
    rows = [("Child", "parent")] * rng.randint(0, 1) + edges
    if separator in ",;":
        rows = [['"' + name.replace('"', '""') + '"' for name in row] for row in rows]
    path = write(saved_somehow(rng, map(separator.join, rows)))
    assert set(desq.read_hierarchy(path)) == set(edges)


def test_white_space_is_what_python_splits_on(write):
    line = "x".join(chr(code) for code in range(1, 0x3100) if chr(code) not in "\t\n\r")
    assert desq.read(write(line))[0] == tuple(unicodedata.normalize("NFC", line).split())


@pytest.mark.parametrize("seed", seeds(5))
def test_clean_text_is_told_by_its_bytes_beyond_ascii(seed):
    rng = random.Random(seed)
    pieces = [c.encode() for c in "ae=\né\u0301\u0323\u0338\u1100\u1161\u212b\ufeff"]
    for _ in range(1000):
        data = b"".join(rng.choices([*pieces, b"\xc3", b"\xa9"], k=rng.randint(1, 5)))
        clean = unicodedata.normalize("NFC", data.decode(errors="ignore")).replace("\ufeff", "")
        assert text._is_clean_utf8(data) == (clean.encode() == data), data


def test_a_late_tab_decides_for_the_whole_file(write, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 2000)
    with pytest.warns(desq.DesqWarning, match="only 1 of 2,001 lines"):
        corpus = desq.read(write("New York\n" * 2000 + "a\tb\n"))
    assert (corpus[0], corpus[-1], len(view_of(corpus).dictionary)) == (
        ("New York",),
        ("a", "b"),
        3,
    )


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be"])
def test_utf16_without_a_mark(encoding, write):
    assert list(desq.read(write("é b\nc\n".encode(encoding)))) == [("é", "b"), ("c",)]


def test_code_pages(write):
    with pytest.warns(desq.DesqWarning, match=r"line 2.*Windows-1252.*encoding=") as caught:
        assert desq.read(write("a\né\n".encode("cp1252")))[1] == ("é",)
    assert len(caught) == 1
    with pytest.warns(desq.DesqWarning):  # ß“ happens to be valid UTF-8
        assert desq.read(write("Fuß“ für Bär".encode("cp1252")))[0] == ("Fuß“", "für", "Bär")
    path, edges = write("да нет".encode("cp1251")), write("да ответ".encode("cp1251"), "h")
    corpus = desq.read(path, hierarchy=edges, encoding="cp1251")
    assert list(view_of(corpus).dictionary.names) == ["нет", "ответ", "да"]


def test_an_expression_may_spell_accents_either_way(write):
    assert view_of(desq.read(write("e\u0301"))).dictionary.id_of("e\u0301") == 0


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ("é\n".encode() + b"\xe9\n", {}, "line 2: byte 0xe9 is not UTF-8"),
        (b"\xe9\n" + "é\n".encode(), {}, "line 1: byte 0xe9 is not UTF-8"),
        (b"a\n\xe9\n", {"encoding": "utf8"}, "line 2: byte 0xe9"),
        (b"a\n\x81\n", {}, "line 2: this is neither"),
        ("a\nb\n".encode("utf-16")[:-1], {}, "line 2: this is not valid utf-16"),
        (b"a b c d e f g h i j k l m n o p\nc\0\n", {}, "line 2: a zero byte"),
        (b"a", {"encoding": "klingon"}, "encoding 'klingon' is unknown"),
        (b"a", {"format": "xml"}, "format must be one of plain"),
        (b"a", {"format": "plain", "item": "x"}, "item is for tables"),
        (b"a", {"path_separator": ""}, "path_separator must be"),
    ],
)
def test_bad_text(data, options, message, write):
    with pytest.raises(desq.DesqError, match=message):
        desq.read(write(data), **options)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a\tA\n\nb B\n", "line 3: expected a child and its parent"),
        ("a\tA\tTop\n", "line 1.*levels="),
        ("a\tA\n\tB\n", "line 2"),
        ('a,A\nb,"B\nc,C\n', "line 2: a quoted value"),
        ('a,"A\nb,"B"\n', "line 1: a quoted value"),
    ],
)
def test_bad_edge_files(content, message, write):
    with pytest.raises(desq.DataError, match=message):
        desq.read_hierarchy(write(content))


@pytest.mark.parametrize(
    "content",
    [
        "Our products;;\n\nParent;Remark; child \nA;x;a\nA;;b\n",
        "# exported today\nchild\tparent\na\tA\nb\tA\n",
        "sep=|\na|A\nb|A\n",
        "Parent ID,childId\nA,a\nA,b\n",
        "parent_name,parent_id,id\nx,A,a\nx,A,b\n",
        "child,parent\na,A\nchild,parent\nb,A\n",
        '"parent"\t"child"\n"A"\t"a"\n"A"\t"b"\n',
        '"a"\t"A"\n"b"\t"A"\n',
        'a, "A"\nb, "A" \n',
        "sep=;\nchild;parent\na;A\nb;A\n",
    ],
)
def test_edge_files_with_headers(content, write):
    assert sorted(desq.read_hierarchy(write(content))) == [("a", "A"), ("b", "A")]


def test_an_edge_may_be_from_child_to_parent(write):
    assert ("child", "parent") in desq.read_hierarchy(write("son\tchild\nchild\tparent\n"))


def test_an_empty_hierarchy_file_is_warned_of(write):
    with pytest.warns(desq.DesqWarning, match="is empty"):
        assert not desq.read_hierarchy(write("\n"))


def test_a_root_may_have_an_empty_parent(write):
    hierarchy = desq.read_hierarchy(write("A\t\na\tA\nlone\t\n"))
    assert repr(hierarchy) == "<Hierarchy: 3 nodes, 1 edges, 2 levels>"


def test_the_limit_on_a_line(write, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 16)
    monkeypatch.setattr(text, "MAX_LINE_BYTES", 100)
    assert len(desq.read(write("a\n" + "b" * 100 + "\n"))) == 2
    with pytest.raises(desq.DataError, match="line 2: longer than the limit of 100 bytes"):
        desq.read(write("a\n" + "b" * 101 + "\n"))


@pytest.mark.parametrize("compress", COMPRESSORS)
def test_cut_and_joined_archives(compress, write):
    data = compress(b"a b\nc\n" * 50)
    assert len(desq.read(write(data + data))) == 200
    for length in range(1, len(data)):
        for content in (data[:length], data + data[:length]):
            with pytest.raises(desq.DataError, match=r"cannot read .*data.txt.gz.*cut short"):
                desq.read(write(content, "data.txt.gz"))


@pytest.mark.parametrize("compress", COMPRESSORS)
@pytest.mark.parametrize("tail", ["cut", "damaged"])
def test_a_bad_second_stream_is_refused(compress, tail, write, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", 2000)
    good = compress(b"a b\n" * 1500)
    bad = good[:12] if tail == "cut" else good[:4] + b"\xff" * 50
    with pytest.raises(desq.DataError, match=r"cut short or damaged .* after \d,000 unpacked"):
        desq.read(write(good + bad))


@pytest.mark.parametrize("chunk_bytes", [16, 1 << 20])
def test_invalid_bytes_are_found_in_their_line(chunk_bytes, write, monkeypatch):
    monkeypatch.setattr(source, "CHUNK_BYTES", chunk_bytes)
    data = "日本 語\r\n".encode("shift_jis") * 40 + b"a \xff\r\nb\r\n"
    with pytest.raises(desq.DataError, match="line 41: this is not valid shift_jis"):
        desq.read(write(data), encoding="shift_jis")


@pytest.mark.parametrize("compress", COMPRESSORS[:3])  # zstd's checksum is optional
def test_damaged_archives_are_refused_or_right(compress, write):
    data = compress(b"a b\nc\n" * 50)
    for content, sequences in [(data, 50), (data + data, 100)]:
        for position in range(len(content)):
            damaged = bytearray(content)
            damaged[position] ^= 0x10
            try:
                corpus = desq.read(write(damaged, "data.txt.gz"))
            except desq.DataError:
                continue
            assert list(corpus) == [("a", "b"), ("c",)] * sequences


@pytest.mark.filterwarnings("ignore:.*is empty")
def test_kinds_of_source(write, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(b"a b\n"))))
    inputs = ["-", io.StringIO("é\n"), io.BytesIO(b"b\tc d\n"), write(""), desq.Corpus([[1]])]
    assert list(desq.read(iter(inputs))) == [("a", "b"), ("é",), ("b", "c d"), (1,)]


@needs_posix
def test_a_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=["a b\n"], daemon=True).start()
    assert list(desq.read(pipe)) == [("a", "b")]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("absent.tsv", "cannot read absent.tsv: No such file"),
        (".", "is a directory"),
        ([], "nothing to read"),
        ([["a", "b"]], "use desq.Corpus"),
        (None, "expected a path"),
    ],
)
def test_bad_sources(given, message):
    with pytest.raises(desq.DesqError, match=message):
        desq.read(given)


def test_a_table_read_as_lines_is_warned_of(write):
    with pytest.warns(desq.DesqWarning, match="looks like a table"):
        desq.read(write("user,page\n1,home page\n"))


def test_progress_goes_to_standard_error(write, capsys):
    desq.read(write("a b\n"), progress=True)
    out, err = capsys.readouterr()
    assert out == "" and "reading data.txt" in err


def test_a_failed_write_leaves_the_old_file(write, tmp_path):
    path = write("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
    with pytest.raises(desq.DataError, match="cannot write"), atomic_write(tmp_path / "no" / "f"):
        pass


@needs_posix
def test_a_write_keeps_links_and_permissions(write, tmp_path):
    (path := write("old")).chmod(0o600)
    (link := tmp_path / "link").symlink_to(path)
    with atomic_write(link) as stream:
        stream.write(b"new")
    assert link.is_symlink() and path.read_text() == "new"
    assert path.stat().st_mode & 0o777 == 0o600


def test_edges_with_commas_may_have_spaces_in_their_names(write):
    edges = set(desq.read_hierarchy(write("New York,US\nSan Jose,US\n")))
    assert edges == {("New York", "US"), ("San Jose", "US")}
    assert set(desq.read_hierarchy(write("1,5 number\nx y\n"))) == {("1,5", "number"), ("x", "y")}
    assert set(desq.read_hierarchy(write('"a"\tword\n'))) == {('"a"', "word")}


def test_events_between_tabs_read_as_lines_are_warned_of(write, recwarn):
    desq.read(write("a\tb\n" * 9))
    desq.read(write("1\t2\n" * 9))
    assert not recwarn
    with pytest.warns(desq.DesqWarning, match="looks like a table"):
        desq.read(write("user\twhen\tpage\n" + "ann\t2024-01-13\thome\n" * 9))


def test_items_between_commas_are_warned_of(write):
    with pytest.warns(desq.DesqWarning, match="',' between its items.* 'a,b,c'"):
        desq.read(write("a,b,c\nd,e\nf\n"))


def test_a_hierarchy_from_parent_to_child_is_warned_of(write):
    edges = [("all", "drink"), ("drink", "tea"), ("drink", "coffee")]
    with pytest.warns(desq.DesqWarning, match="'tea' the parent of 'drink'.*upside down"):
        desq.read(write("tea scone\n"), hierarchy=edges)
    with pytest.warns(desq.DesqWarning, match="upside down"):
        desq.read({"basket": [["tea"]]}, item="basket", hierarchy=edges)
