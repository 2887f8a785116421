"""What is plain text, and what is said of a file that only passes for it."""

import argparse
import inspect
import textwrap

import pytest

import desq

pytestmark = pytest.mark.filterwarnings("error")

BY_NUMBER = {"header": False, "sequence": 1, "item": 2}
PROSE = "".join(f"On day {day}, the owl sat down, and then it slept.\n" for day in range(60))


@pytest.fixture
def read(tmp_path):
    def read(content, name="data.txt", **options):
        (tmp_path / name).write_text(content, "utf-8")
        return list(desq.read(tmp_path / name, **options))

    return read


def words(content):
    return [tuple(line.split()) for line in content.splitlines() if line.strip()]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("<!DOCTYPE html>\n<p>a b</p>\n", "XML or HTML"),
        ("<a>\n<b k='1'>x</b>\n</a>\n", "XML or HTML"),
        ("['a', 'b']\n['c']\n", "a list a line.*item_separator=','"),
        ("<{a,b} {c}>\n<{a}>\n", "baskets in brackets"),
        ("(a b) (c)\n(d)\n", "baskets in brackets"),
        ("1 2 3 -2\n4 -2\n", "another miner's lines"),
        ("1 2 #SUP: 4\n1 #SUP: 5\n", "SPMF's results"),
        ("@relation r\n@attribute a numeric\n@data\n1\n", "ARFF"),
        ("EU NNP B-ORG\nrejects VBZ O\n\nPeter NNP B-PER\nsays VBZ O\n", "CoNLL"),
        ("1\tOwls\towl\n2\thoot\thoot\n\n1\tGo\tgo\n", "CoNLL"),
        ("user item\nann tea\nbob jam\n", "a table.*sequence="),
        ("who at what\nann 1 tea\nbob 2 jam\n", "a table.*sequence="),
        ("A title\nuser|when|page\nann|1|home page\nbob|2|pay\n", "a table.*sequence="),
        ("ann 1 tea\nann 2 jam\nbob 1 tea\nbob 4 oat\n", "a table.*header=False"),
        ("ann\t2024-01-02\ttea\nbob\t2024-01-01\tjam\n", "a table.*header=False"),
        ("u1\ta b c\nu2\tb c d e\nu3\ta c\n", "a table.*a cell is a sequence"),
        ("home > cart > pay\nhome > cart\nhome\n", "item_separator='>'"),
        ("a->b->c\nb->c\n", "item_separator='->'"),
        ("a; b; c;\nb; c;\n", "item_separator=';'"),
        ("whole milk,yogurt\nrolls,whole milk,oat\nrolls\n", "item_separator=','"),
        ("1 1 a\n1 2 b c\n1 5 a\n2 1 c\n2 3 a b\n3 1 a b c\n", "a basket a line"),
        ("My trips\t\n\t\nRome\tOslo\nOslo\tBern\tRome\n", "starts with a title"),
        ("u1: a b\nu2: c\nu3: a\n", "starts each line with an id"),
        ("u1\ta,b,c\nu7\tb,c,d\nu3\ta,c\n", "a table.*header=False"),
        ("8 0 -1 3\n6 2 -1 3\n", "format='spmf'"),
        ("{'user': 1}\n{'user': 2}\n", "a record a line"),
        ("job-job\njob-school\nschool-job\nschool-school\njob-job-job\n", "item_separator='-'"),
        ("0110\n1110\n0001\n10101\n11111\n", "item_separator=''"),
        (
            "whole milk, red jam\nred jam, whole milk, oat bar\nred jam, oat bar\n",
            "item_separator=','",
        ),
        ('"a" "b c"\n"d" "e"\n"d" "a"\n"e" "e"\n"a" "a"\n', "in quotes"),
        ("ACGT\nGGA\n", "item_separator=''"),
        ("MKVLAAGIVGLLLAQ\nMSTNPKPQRKTKRNT\n", "item_separator=''"),
        ("今天天气很好我们去公园\n他们明天来看我\n", "item_separator=''"),
        ("# made by a tool\n# two rows\n1 2 3\n4 5\n", "starts with a comment"),
        ("the cat sat\n" * 99 + "the dog\tsat\n", "in only 1 of 100 .* line 100"),
        ("# exported\nSt. John's\tRome (IT)\nOslo\tRome (IT)\n", "starts with a comment"),
        ('// exported\n["a", "b"]\n["c", "d"]\n', "starts with a comment"),
        ("```\na b\n```\n", "code fence"),
        ("\n \n", "is empty"),
        ('[\n ["a", "b"],\n ["c"],\n]\n', "JSON with a fault"),
        ("[['a', 'b'],\n ['c']]\n", "JSON with a fault"),
        ('"a b c"\n"d e"\n', "lines in quotes"),
        ("<a(abc)d>\n<(ad)c>\n", "baskets in brackets"),
        ("+--+----+\n|id|page|\n+--+----+\n|1 |home|\n+--+----+\n", "as it is printed"),
        ("  user  page\n0  ann  home\n1  bob   pay\n2  bob  home\n", "as it is printed"),
        ("u1\thome\nu1\tpay\nu2\thome\nu2\tcart\n", "a table.*header=False"),
        ("ann\t4\ttea\nbob\t1\tjam\nann\t2\toat\ncy\t7\ttea\n", "a table.*header=False"),
        (">a\n1 acgtacgtac ac\n>b\n1 acgt\n", "looks like FASTA"),
        ("P12\tMKVLAAGIVGLLLAQMSTNPKP\nQ7\tMSTNPKPQRKTKRNTMKVLAAG\n", "one long word.*item=2"),
        ("Owls NNS B-NP\nin IN B-PP\nthe DT B-NP\n", "CoNLL"),
        ("owls\nhoot\n\ncats\nsit\n\nowls\nsit\n", "CoNLL"),
        ("tea jam -1 bun\noat bun -1 tea\n", "format='spmf'"),
        ("tea, jam, oat\n", "item_separator=','"),
        ("a→b→c\nb→c\n", "item_separator='→'"),
        ("a=>b=>c\nb=>c\n", "item_separator='=>'"),
        ("abcabc\nbcabca\ncabcab\n", "item_separator=''"),
        ("% pages:\n\nhome news\n\n% visits:\n1 1\n2\n1 2 2\n", "starts with a comment"),
        ("/* made by\n a tool */\n1 2\n3 4\n", "starts with a comment"),
        ('"add to cart" "home page" pay\npay "home page"\n', "in quotes"),
        ("home，cart，pay\nhome，cart\ncart，pay\n", "item_separator='，'"),
        ("苹果、香蕉、牛奶\n苹果、香蕉\n牛奶、香蕉\n", "item_separator='、'"),
        ("u1\x010\x01home\nu1\x011\x01pay\nu2\x010\x01pay\nu2\x011\x01home\n", "a table"),
        ("1::231::5::881301596\n1::7::3::881301599\n2::7::4::881301234\n", "a table"),
        ("".join(f"{n} {n * 37 % 11} 40{' 9' * (n % 3)}\n" for n in range(12)), "with an id"),
        ("3 24 55 16\n1 9\n2 55 9\n1 24\n2 16 9\n", "number of items"),
        ("12 7 -1 5\n4 9 3\n3 1 -1 2 1\n8 -1 2\n" * 3, "format='spmf'"),
        ("My set\n\n>p1 first\nMKDELA\n>p2\nMKDELV\n", "FASTA; remove any title"),
        ("My set\n> p 1\nACGTAC\n", "FASTA; remove any title"),
        ("My set\n>p1\nmkdela\n", "FASTA; remove any title"),
        ("Reads\nof May\n> r1\nacgtacgtacgtacgtacgtacgt\n", "FASTA; remove any title"),
        ('::1 - - [13/Jan/2024:09:00:00 +0000] "GET / HTTP/1.1" 200 5\n', "format='log'"),
        ("#Software: IIS\n#Fields: time c-ip\n09:00:00 ::1\n", "format='log'"),
    ],
)
def test_a_lookalike_is_named_unless_plain_is_confirmed(content, cause, read):
    with pytest.warns(desq.DesqWarning, match=cause) as caught:
        unconfirmed = read(content)
    assert len(caught) == 1
    assert read(content, format="plain") == unconfirmed


@pytest.mark.parametrize(
    "content",
    [
        PROSE,
        PROSE + "A stray\ttab.\n" + PROSE,
        "# A title\n\n" + PROSE,
        '["a", "b"]\n' + PROSE,
        "> quoted\nYes\n" + PROSE,
        "4 -1 9 -1 -2\n" + PROSE,
        "<s> the cat sat </s>\n<s> it ran </s>\n",
        "<ann> hello there\n<bob> good day\n",
        inspect.getsource(argparse),
        inspect.getsource(textwrap).replace("    ", "\t"),
        "#include <a.h>\n#define A\t1\nint f(int a, int b) {\n\treturn a;\t/* a */\n}\nint b, c;\n",
        "".join(f"https://a.org/shop/{n}?size=4,5&ref=a;b\n" for n in range(9)),
        "".join(f"/shop/{n}/ /cart/ /pay/\n" for n in range(9)),
        "".join(f"2024-01-13 09:00:0{n},123 INFO worker {n} started\n" for n in range(9)),
        "".join(f"[{n}.5] eth0: link is up\n" for n in range(9)),
        "".join(f"[2024-01-13 09:00:0{n}] [info] [pool] ready\n" for n in range(9)),
        "".join(f"2024-01-13 09:00:0{n} | INFO | pool | a worker is up\n" for n in range(9)),
        "Hello, world\nGoodbye, world\n",
        "1 -1 0 -1 -1\n-1 1 0\n0 1 -1 1\n",
        "3 1 4 1\n5 9 2 6\n5 3 5 8\n9 7 9 3\n",
        "#tea #jam\n#jam #oat\n",
        "tea\njam\noat\n",
        "1 2 3\n1 3 4 5\n2 3 4\n",
        "home item1 pay\nhome item2 pay\nhelp item1 home\n",
        "".join(f"{n} {n + 1} {n + 2}\n" for n in range(12)),
        "[ADD] [DEL] [MOVE]\n[DEL] [ADD]\n",
        "78,0 38,7 49,7\n12,5 38,7\n49,7 78,0\n",
        "The sizes:\nand more of them\n| a | b |\n|---|---|\n| c d | e |\n| f | g |\nas above\n",
        "@bob hi\nyo\n+1 same\nabc\n",
        "the cat sat\nthe cat ran\na dog sat\na dog ran\n",
        "DT NN , VBZ .\nNN , DT NN\nJJ NN , NN .\n",
        "".join(f"SELECT a FROM t WHERE b > {n};\n" for n in range(9)),
        "mov eax, 1\nadd ebx, 1\nmov eax, 2\nadd ebx, 2\n" * 2 + "ret\n",
        '"Come in."\n"Who is it?"\n',
        "[a]\nkey=1\n\n[b]\nkey=1\n\n[c]\nkey=1\n",
    ],
    ids=lambda content: content[:20],
)
def test_prose_code_and_logs_are_words(content, read):
    assert read(content) == words(content)


def test_sequences_of_one_name_do_not_outvote_tabs(read):
    content = "New York\n" * 30 + "New York\tSan Jose\n"
    assert read(content) == [("New York",)] * 30 + [("New York", "San Jose")]
    assert read("Salt Lake City\nSan Jose\nBoston\tSalem\n", "trips.tsv")[0] == ("Salt Lake City",)


def test_the_advice_on_a_stray_tab_works_both_ways(read):
    content = "the cat sat\nthe dog\tsat\n"
    assert read(content, item_separator=" ") == words(content)
    assert read(content, item_separator="\t") == [("the cat sat",), ("the dog", "sat")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("user,page\nann,home\nbob,pay\n", "starts with a header"),
        ("Item1,Item2,Item3\ntea,jam\noat\n", "starts with a header"),
        ("sep=,\ntea,jam\n", "starts with 'sep=,'"),
        ("tea;jam, red\ntea;oat\n", "';' in more lines than ','"),
        ("tea jam\noat\n", "has no ','"),
        ("{'a', 'b'}\n{'c'}\n", "has brackets"),
        ("'a', 'b'\n'c', 'a'\n", "single quotes"),
        ("1,-1,2,-1,-2\n3,-1,-2\n", "SPMF's marks"),
        ("u1,a,b\nu2,c\nu3,a,c\n", "with an id"),
    ],
)
def test_doubts_about_separated_items(content, cause, read):
    with pytest.warns(desq.DesqWarning, match=cause):
        read(content, "data.csv", item_separator=",")


@pytest.mark.parametrize("in_cell", [False, True])
@pytest.mark.parametrize(
    ("line", "separator", "cause"),
    [
        ("home -> cart -> pay", ">", "'-' between its items"),
        ("search > help > pay", " ", "'>' between its items"),
        ("pay, home, item", " ", "',' between its items"),
        ("login;-1;cart;-1;-2", ";", "SPMF's marks"),
        ("<{a,b},{c}>", ",", "brackets"),
    ],
)
def test_a_separator_that_leaves_punctuation_is_doubted(line, separator, cause, in_cell, read):
    content, options = (f'path\n"{line}"\n', {"item": "path"}) if in_cell else (f"{line}\n", {})
    with pytest.warns(desq.DesqWarning, match=cause):
        read(content, item_separator=separator, **options)


@pytest.mark.parametrize(
    "content",
    [
        '[["user", "page"], ["ann", "tea"], ["ann", "jam"]]',
        '["ann", "2024-01-02", "tea"]\n["bob", "2024-01-01", "jam"]\n',
        '["u1", ["a", "b"]]\n["u2", ["a"]]\n["u3", ["b"]]\n',
    ],
)
def test_json_arrays_may_look_like_a_table(content, read):
    with pytest.warns(desq.DesqWarning, match="looks like a table.*format='json'"):
        unconfirmed = read(content)
    assert read(content, format="json") == unconfirmed


def test_a_tsv_file_with_few_tabs_keeps_its_names_whole(read):
    with pytest.warns(desq.DesqWarning, match="split at tabs"):
        rows = read("New York\tBoston\n" + "Salt Lake City\n" * 30, "trips.tsv")
    assert rows[:2] == [("New York", "Boston"), ("Salt Lake City",)]


def test_formats_are_found_below_many_comments(read):
    comments = "# a comment\n" * 300
    assert read(comments + ">a\nAC\n") == [("A", "C")]
    assert read(comments + "1\tGo\tgo\tVERB\t_\t_\t0\t_\t_\t_\n") == [("go@go@VERB",)]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("user item\nann tea\nann jam\nbob oat\n", {"sequence": "user", "item": "item"}),
        ("user|item\nann|tea\nann|jam\nbob|oat\n", {"sequence": "user", "item": "item"}),
        ("ann 1 tea\nann 2 jam\nbob 1 oat\n", {"header": False, "sequence": 1, "item": 3}),
        ("ann\ttea jam\nbob\toat\n", {"header": False, "item": 2, "item_separator": " "}),
        ('"tea jam"\n"oat"\n', {"header": False, "item": 1, "item_separator": " "}),
        ("1::tea::5\n1::jam::6\n2::oat::1\n", BY_NUMBER),
        ("1\x01tea\n1\x01jam\n2\x01oat\n", BY_NUMBER),
        ("u1 tea 10,5\nu1 jam 11,5\nu2 oat 12,5\n", BY_NUMBER),
        ('[1, "tea", null]\n[1, "jam", true]\n[2, "oat", 0.5]\n', BY_NUMBER),
        ('["u1", ["tea", "jam"]]\n["u2", ["oat"]]\n', {**BY_NUMBER, "item_separator": ","}),
        ('[["u", "p"], [1, "tea"], [1, "jam"], [2, "oat"]]', {"sequence": "u", "item": "p"}),
        ("tea, jam,\noat,\n", {"item_separator": ","}),
        ('"tea" "jam"\n"oat"\n', {"item_separator": " "}),
        ("['tea', 'jam']\n['oat']\n", {"item_separator": ","}),
        (
            '[{"u": 1, "p": ["tea", "jam"]}, {"u": 2, "p": ["oat"]}]',
            {"format": "json", "item": "p"},
        ),
    ],
)
def test_what_the_warnings_advise_reads_rightly(content, options, read):
    assert read(content, **options) == [("tea", "jam"), ("oat",)]


@pytest.mark.parametrize("name", ["e.txt", "e.json", "e.xes", "e.fastq", "e.fa", "e.conllu"])
def test_an_empty_file_is_warned_of(name, read):
    with pytest.warns(desq.DesqWarning, match=f"{name} is empty"):
        assert read("", name) == []


def test_commas_in_a_table_of_spaces_are_doubted(read):
    content = "u1 tea Oslo,NO\nu1 jam Oslo,NO\nu2 oat Bern,CH\n"
    with pytest.warns(desq.DesqWarning, match="'sep= '"):
        read(content, **BY_NUMBER)
    assert read(f"sep= \n{content}", **BY_NUMBER) == [("tea", "jam"), ("oat",)]
