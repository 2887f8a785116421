"""`desq info`, `desq convert`, and the flags that say what to read."""

import pytest
from support import run_python

import desq

EVENTS = (
    "user;when;page\nann;02.01.2024 09:05;/a/é\nann;02.01.2024 09:00;/b\nbob;01.02.2024 10:00;/b\n"
)


@pytest.fixture
def run(tmp_path):
    (tmp_path / "events.csv").write_text(EVENTS + "ragged\n", "utf-8")
    (tmp_path / "pages.csv").write_text("page,kind\n/a/é,news\n/b,news\n", "utf-8")

    def run(command, **options):
        return run_python("-m", "desq", *command.split(), cwd=tmp_path, **options)

    return run


def test_convert_passes_on_every_flag(run, tmp_path):
    status, out, err = run(
        "convert events.csv --sequence user --order when --item page --day-first --decimal , "
        "--session-gap 2min --skip-bad-rows --hierarchy pages.csv --levels page,kind "
        "--path-separator / --encoding utf-8 --format table -o c.desq"
    )
    assert (status, out) == (0, "") and "3 sequences, 3 items" in err
    corpus = desq.read(tmp_path / "c.desq")
    assert list(corpus) == [("/b",), ("/a/é",), ("/b",)]
    assert dict(desq.mine(corpus, "(.^)", min_support=3)) == {("/",): 3, ("news",): 3}


def test_info(run):
    ascii_locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    data = "/a/x.html /é\n/a/x.html\n".encode()
    status, out, _ = run("info - --path-separator / --top 1", input=data, env=ascii_locale)
    assert status == 0
    assert out.splitlines() == [
        "sequences       2",
        "items           3 (2 distinct)",
        "length          1 to 2, mean 1.5",
        "hierarchy       4 nodes, 3 edges, 3 levels",
        "first sequence  '/a/x.html' /é",
        "",
        "most frequent items, with the number of sequences that each matches:",
        "  2  '/a/x.html' -> /a/ -> /",
        "",
        "top of the hierarchy:",
        "  2  /",
        "  2    /a/",
        "  2      '/a/x.html'",
        "  1    /é",
    ]


def test_info_searches_names_and_escapes_them(run):
    _, out, _ = run("info - --search B", input=b"a b\x1bc\n")
    assert out.splitlines() == ["names that contain 'B': 1", r"  1  b\x1bc"]


def test_info_searches_accents_spelled_either_way(run):
    _, out, _ = run("info - --search e\u0301", input="café\n".encode())
    assert out.splitlines()[1:] == ["  1  café"]


def test_info_on_an_empty_corpus(run):
    status, out, _ = run("info -")
    assert (status, out.split()[:2]) == (0, ["sequences", "0"])


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("convert events.csv -o events.csv", "must end in .desq"),
        ("convert events.csv -o absent/c.desq", "there is no directory absent"),
        ("info events.csv", "user"),
        ("info - --hierarchy -", "only once"),
        ("info - --levels a,b", "--hierarchy FILE"),
    ],
)
def test_bad_commands(command, message, run):
    status, out, err = run(command)
    assert (status, out) == (2, "") and message in err and "Traceback" not in err


def test_columns_where_and_collapse(run, tmp_path):
    (tmp_path / "loans.csv").write_text(
        "case;step;clerk;amount\n1;a;ann;9,50\n1;b;bob;0,00\n1;a;bob;12,00\n1;c;;1,00\n2;c;ann;3,00\n"
    )
    status, out, err = run(
        "info loans.csv --sequence case --item step --columns clerk,amount "
        "--where .{amount>0} --where [a|c] --collapse"
    )
    assert (status, err) == (0, "")
    assert "first sequence  a c\n" in out
    assert "  clerk   text: ann (2); 1 missing\n  amount  numbers from 1,00 to 9,50\n" in out
