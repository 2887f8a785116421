"""Random corpora, written in each shape of table, read back as they were."""

import csv
import io
import json
import random

import pyarrow as pa
import pytest
from support import run_python, seeds

import desq
from desq._cli import main
from desq._formats.tables import json_rows
from desq._input import source

pytestmark = pytest.mark.filterwarnings("error::desq.DesqWarning")

WORDS = ["007", "7", "NA", "café", "big cart", "it's", '5" nail', "c:\\", "a,b", "[x]"]
PLAIN_WORDS = WORDS[:6]


def read(text, **options):
    return desq.read(io.StringIO(text), **options)


def delimited(rows, separator=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n", **options).writerows(rows)
    return text.getvalue()


def as_spark_writes(rows):
    def cell(value):
        escaped = str(value).replace("\\", "\\\\").replace('"', '\\"')
        return f'"{escaped}"' if set(str(value)) & set('",') else str(value)

    return "".join(",".join(map(cell, row)) + "\n" for row in rows)


def aligned(rng, rows):
    def cell(value):
        return '"' + value.replace('"', '""') + '"' if set(value) & set(' "') else value

    lines = ((" " * rng.randint(1, 3)).join(cell(str(value)) for value in row) for row in rows)
    return "".join(" " * rng.randint(0, 2) + line + "\n" for line in lines)


class Random:
    def __init__(self, seed, words=WORDS, basket_size=1):
        self.rng = rng = random.Random(seed)
        self.sequences = [
            [
                sorted(rng.sample(words, rng.randint(1, basket_size)))
                for _ in range(rng.randint(2, 5))
            ]
            for _ in range(rng.randint(2, 8))
        ]
        self.labels = [rng.choice(["won", "lost"]) for _ in self.sequences]
        self.weights = [rng.choice([0, 1, 40, 2**53 + 1]) for _ in self.sequences]

    def events(self):
        """Rows of user, visit, day, clock, item, label and weight, in no order."""
        rows = [
            [f"u{n // 2}", n % 2, f"2024-03-0{1 + t // 2}", f"{9 + t % 2}:00", item, *self.notes(n)]
            for n, sequence in enumerate(self.sequences)
            for t, basket in enumerate(sequence)
            for item in basket
        ]
        return self.rng.sample(rows, len(rows))

    def notes(self, n):
        return [self.labels[n], self.weights[n]]

    def check(self, corpus, ids):
        assert sorted(corpus.ids) == sorted(ids)
        for index, id in enumerate(corpus.ids):
            n = ids.index(id)
            events = [[e] if isinstance(e, str) else list(e) for e in corpus[index]]
            assert events == self.sequences[n]
            assert [corpus.labels[index], corpus.weights[index]] == self.notes(n)


NAMES = ["user", "visit", "day", "clock", "page", "fate", "times"]
NAMED = {"sequence": NAMES[:2], "order": NAMES[2:4], "item": "page"}
NAMED |= {"label": "fate", "weight": "times"}
NUMBERED = {"sequence": [1, 2], "order": [3, 4], "item": 5, "label": 6, "weight": 7}


def objects(rng, rows):
    return [dict(rng.sample(list(zip(NAMES, row, strict=True)), len(NAMES))) for row in rows]


EVENT_SHAPES = {
    "csv": lambda rng, rows: (delimited([NAMES, *rows], rng.choice(",;\t|")), NAMED),
    "numbers": lambda rng, rows: (delimited([NAMES, *rows], rng.choice(",;\t")), NUMBERED),
    "no header": lambda rng, rows: (
        delimited(rows, rng.choice(",;\t|")),
        NUMBERED | {"header": False},
    ),
    "spaces": lambda rng, rows: (aligned(rng, [NAMES, *rows]), NAMED),
    "spaces alone": lambda rng, rows: (aligned(rng, rows), NUMBERED | {"header": False}),
    "spark": lambda rng, rows: (as_spark_writes([NAMES, *rows]), NAMED),
    "json": lambda rng, rows: (json.dumps(objects(rng, rows), indent=rng.choice([None, 1])), NAMED),
    "wrapped": lambda rng, rows: (json.dumps({"n": 1, "rows": objects(rng, rows)}), NAMED),
    "json lines": lambda rng, rows: ("\n".join(map(json.dumps, objects(rng, rows))), NAMED),
}


@pytest.mark.parametrize("shape", EVENT_SHAPES)
def test_a_row_an_item(shape, monkeypatch):
    monkeypatch.setattr(json_rows, "_ROWS_FOR_KEYS", 3)
    for seed in seeds(4):
        corpus = Random(seed, basket_size=1 + seed % 2)
        text, options = EVENT_SHAPES[shape](corpus.rng, corpus.events())
        found = read(text, **options, baskets=True)
        corpus.check(found, [f"u{n // 2}, {n % 2}" for n in range(len(corpus.sequences))])
        assert [time.day for time in found.times[0][:2]] == [1, 1]  # of the first column


def flat(sequence):
    return [basket[0] for basket in sequence]


CELLS = {
    "arrows": (PLAIN_WORDS, 1, "->", lambda s: " -> ".join(flat(s))),
    "commas": (PLAIN_WORDS, 1, ",", lambda s: ",".join(flat(s)) + ","),
    "spaces": (WORDS[:4], 1, " ", lambda s: "  ".join(flat(s))),
    "letters": (list("ACé中"), 1, "", lambda s: "".join(flat(s))),
    "python": (WORDS, 1, ",", lambda s: repr(flat(s))),
    "numpy": (WORDS, 1, ",", lambda s: "[" + "\n ".join(map(repr, flat(s))) + "]"),
    "json": ([*WORDS, "😀"], 2, ",", json.dumps),
    "baskets": (WORDS, 3, ",", lambda s: repr([b[0] if len(b) == 1 else tuple(b) for b in s])),
    "bare": (PLAIN_WORDS, 1, ",", lambda s: "[" + ", ".join(flat(s)) + "]"),
}


@pytest.mark.parametrize("shape", [*CELLS, "wide", "wide baskets"])
def test_a_row_a_sequence(shape):
    for seed in seeds(4):
        if shape in CELLS:
            words, size, separator, write = CELLS[shape]
            corpus, steps = Random(seed, words, size), ["path"]
            cells = [[write(sequence)] for sequence in corpus.sequences]
        else:
            separator = None if shape == "wide" else "+"
            corpus, steps = Random(seed, WORDS, 2 if separator else 1), list(range(2020, 2025))
            cells = [[*map("+".join, s), *[""] * (5 - len(s))] for s in corpus.sequences]
        rows = [[n, *corpus.notes(n), *row] for n, row in enumerate(cells)]
        text = delimited([["id", "fate", "times", *steps], *rows])
        options = {"label": "fate", "weight": "times", "item_separator": separator}
        corpus.check(
            read(text, sequence="id", item=steps, **options), list(map(str, range(len(rows))))
        )


def test_a_cell_or_a_row_of_steps_as_a_basket():
    text = "u,t,a,b\n1,2,x;y,z\n1,1,w,\n"
    options = {"sequence": "u", "order": "t", "baskets": True}
    assert read(text, **options, item="a", item_separator=";")[0] == (("w",), ("x", "y"))
    assert read(text, **options, item=["a", "b"])[0] == (("w",), ("x;y", "z"))


@pytest.mark.parametrize("cell", ["[1 2 ... 9]", "['a', None]", "['a'", "[[['a']]]", "{'a', 'b'}"])
def test_a_written_list_that_is_not_whole(cell):
    with pytest.raises(desq.DataError, match="line 4"):
        read(delimited([["p"], ["[1]"], ["[np.int64(2)]"], [cell]]), item="p", item_separator=",")


def test_what_may_be_misread_is_warned_of():
    with pytest.warns(desq.DesqWarning, match="line 2: an empty step"):
        assert read("a,b,c\nx,,y\n", item=["a", "b", "c"])[0] == ("x", "y")
    with pytest.warns(desq.DesqWarning, match="item_separator='>'"):
        read("u,p\n1,a > b\n2,c > d\n", sequence="u", item="p")
    with pytest.warns(desq.DesqWarning, match="item_separator=' '"):
        read("u,p\n1,a b c\n2,c d a\n", sequence="u", item="p")
    for cell in ("c(a, b)", "{'a', 'b'}", "List(a, b)"):
        with pytest.warns(desq.DesqWarning, match="brackets, which are read as parts"):
            read(f'p\n"{cell}"\n', item="p", item_separator=",")
    with pytest.warns(desq.DesqWarning, match="one sequence of baskets"):
        read('{"all": [["a", "b"], ["c"]]}', item="all")
    with pytest.warns(desq.DesqWarning, match="but no ';'"):
        read("u,p\n1,a > b\n", item="p", item_separator=";")
    with pytest.warns(desq.DesqWarning, match="looks like a header"):
        read("u,p\n1,a\n1,b\n", sequence=1, item=2, header=False)


@pytest.mark.parametrize(
    "text",
    [
        "| u | p |\n|---|:-:|\n| 1 | a |\n| 1 | b |\n",
        " u | p\n---+---\n 1 | a\n 1 | b\n",
        "u   p\n--- ---\n1   a\n1   b\n",
        '{"u": [1, 1], "p": ["a", "b"]}',
    ],
)
def test_rules_below_headers_and_arrays_as_columns(text):
    assert list(read(text, sequence="u", item="p")) == [("a", "b")]


def test_weights_as_spreadsheets_write_them():
    corpus = read("p;n\na;1.200E+03\nb;1\xa0300\n", item="p", item_separator=">", weight="n")
    assert corpus.weights.tolist() == [1200, 1300]


def test_numbers_never_cost_the_first_row_in_silence():
    for text in ("1,5,2\n1,6,7\n", "7,5\n1,2\n3,4\n", "ann,home\nann,pay\n", "NA,5\n1,6\n"):
        with pytest.raises(desq.DataError, match="header=False"):
            read(text, sequence=1, item=2)
    with pytest.warns(desq.DesqWarning, match="header=False"):
        assert list(read("1,2\n1,5\n", sequence=1, item=2)) == [("5",)]
    assert list(read("1,2\n1,5\n1,2\n", sequence=1, item=2, header=False)) == [("2", "5", "2")]
    assert list(read("u,p\nann,pay\n", sequence=1, item=2, header=True)) == [("pay",)]
    assert list(read("0,1,2\n5,ann,pay\n", sequence=1, item=2)) == [("pay",)]  # as pandas writes
    assert list(read("a;1,5;x\na;1,25;y\n", sequence=1, order=2, item=3, header=False)) == [
        ("y", "x")
    ]
    with pytest.raises(desq.DataError, match="from 1 to 2"):
        read("1,5\n", sequence=0, item=1, header=False)
    with pytest.raises(desq.DataError, match="no column '3'"):
        desq.read({0: ["a"], 1: ["b"], 2: ["c"]}, sequence=1, item=3)


def test_several_ids_are_told_apart_by_their_parts():
    table = {"a": ["x, y", "x"], "b": ["z", "y, z"], "p": [1, 2]}
    assert list(desq.read(table, sequence=["a", "b"], item="p")) == [(1,), (2,)]


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ("1 2", "two weights"),
        ("1 -1", "line 3.*whole"),
        ("1 0.5", "whole"),
        ("1 x", "whole"),
        ("1 1e30", "whole"),
    ],
)
def test_bad_weights(weights, message):
    text = "u,p,w\n" + "".join(f"a,x,{weight}\n" for weight in weights.split())
    with pytest.raises(desq.DataError, match=message):
        read(text, sequence="u", item="p", weight="w")


def test_quotes_of_other_writers():
    def pages(text):
        return read(text, sequence="u", item="p")[0]

    assert pages('u,p\na,"c:\\"\na,"d"\n') == ("c:\\", "d")
    assert pages('u,p\na,"x\\",y"\na,c:\\d\n') == ('x",y', "c:\\d")
    assert pages(delimited([["u", "p"], ["a", "x\ty\tz\nw\nv"], ["a", "b"]], "\t")) == (
        "x\ty\tz\nw\nv",
        "b",
    )
    with pytest.warns(desq.DesqWarning, match="line 2.*read as one value"):
        assert pages(delimited([["u", "p"], ["a", "x\ny\tz"]], "\t")) == ("x\ny\tz",)


def test_json_keeps_numbers_as_written_and_finds_inner_keys(monkeypatch):
    monkeypatch.setattr(json_rows, "_ROWS_FOR_KEYS", 2)
    monkeypatch.setattr(source, "CHUNK_BYTES", 80)
    values = ["1", "2", "3", "4", "5", str(2**70), "1.50", '"x"', "true"]
    text = "".join(f'{{"u": {{"id": 1}}, "p": {value}}}\n' for value in values)
    assert read(text, sequence="u.id", item="p")[0] == tuple(v.strip('"') for v in values)
    text = '{"u": 1, "t": 999, "p": "b"}\n{"u": 1, "t": 1.234, "p": "a"}\n'
    assert read(text, sequence="u", order="t", item="p")[0] == ("a", "b")
    assert read('[{"p": ["a", ["b", 1]]}]', item="p")[0] == (("a",), ("1", "b"))


@pytest.mark.parametrize(
    ("last", "message"),
    [
        ('{"u": 1}', "object 3: column 'p' has no value"),
        ('{"u": 1, "p": {"a": 1}}', "object 3: 'p' must hold"),
        ('{"u": 1, "p": "\\ud800"}', "object 3: 'p' must hold"),
        ("null", "line 3: expected an object"),
        ('{"u": 1, "p": "a', "line 3: this is not JSON"),
        ('{"x": ' + "[" * 100_000, "nested too deeply"),
    ],
    ids=range(6),
)
def test_bad_json_rows(last, message, monkeypatch):
    monkeypatch.setattr(json_rows, "_ROWS_FOR_KEYS", 2)
    with pytest.raises(desq.DataError, match=message):
        read('{"u": 1, "p": "a"}\n' * 2 + last, sequence="u", item="p")


def test_the_flags(tmp_path):
    table, saved = tmp_path / "t.csv", tmp_path / "t.desq"
    table.write_text("a,1,2,0930,x y,3\na,1,2,0800,z,3\n", encoding="utf-8")
    flags = "--no-header --sequence 1,2 --order 4 --order 3 --item 5 --weight 6 --baskets"
    more = ["--item-separator", " ", "--time-format", "%H%M", "-o", str(saved)]
    assert main(["convert", str(table), *flags.split(), *more]) == 0
    corpus = desq.read(saved)
    assert (corpus.ids[0], corpus[0], corpus.weights[0]) == ("a, 1", (("z",), ("x", "y")), 3)
    assert corpus.times[0][0].seconds == 8 * 3600
    assert list(
        desq.read(pa.table({"a,b": ["u"], "a": ["x"], "b": ["y"]}), sequence="a", item="a,b")
    ) == [("u",)]


def test_the_command_reads_text_without_importing_pandas(tmp_path):
    table = tmp_path / "t.csv"
    table.write_text("u,p\n1,a\n1,b\n", encoding="utf-8")
    code = "import sys, desq._cli; print(desq._cli.main(sys.argv[1:]), 'pandas' in sys.modules)"
    _, out, err = run_python("-c", code, "info", table, "--sequence", "u", "--item", "p")
    assert out.split()[-2:] == ["0", "False"], err
