"""Baskets, times and labels from tables and from SPMF's files."""

import csv
import datetime as dt
import io
import itertools
import random
from decimal import Decimal
from fractions import Fraction

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from corpora import as_shown, assert_fit_for_kernels, contents
from support import seeds

import desq
from desq._cli.program import main
from desq._corpus import view_of

pytestmark = pytest.mark.filterwarnings("error::desq.DesqWarning")

COLUMNS = {"sequence": "user", "order": "when", "item": "what"}
START = dt.datetime(2024, 3, 30, 23)
CLOCKS = [
    lambda step: step - 3,
    lambda step: (step - 3) / 10,
    lambda step: START + dt.timedelta(hours=step),
    lambda step: START.replace(tzinfo=dt.timezone.utc) + dt.timedelta(hours=step),
]


def as_csv(columns):
    text = io.StringIO()
    csv.writer(text).writerows([columns, *zip(*columns.values(), strict=True)])
    return io.StringIO(text.getvalue())


def as_parquet(columns):
    pq.write_table(pa.table(columns), stream := io.BytesIO())
    return io.BytesIO(stream.getvalue())


HOLDERS = {
    "dict": dict,
    "arrow": pa.table,
    "parquet": as_parquet,
    "pandas": lambda columns: pytest.importorskip("pandas").DataFrame(columns),
    "polars": lambda columns: pytest.importorskip("polars").DataFrame(columns),
    "csv": as_csv,
}


def by_definition(rows, baskets, gap):
    """(user, events, steps) for each sequence, from rows of (user, step, item, receipt)."""
    result = []
    for user in dict.fromkeys(row[0] for row in rows):
        groups = {}
        for number, (owner, step, item, receipt) in enumerate(rows):
            if owner == user:
                key = {False: number, True: step, "receipt": receipt}[baskets]
                groups.setdefault(key, []).append((step, item))
        last = None
        for group in sorted(groups.values(), key=lambda group: min(group)[0]):
            step = min(group)[0]
            if last is None or (gap and step - last > gap):
                result.append((user, [], []))
            result[-1][1].append([item for _, item in group])
            result[-1][2].append(last := step)
    return result


@pytest.mark.parametrize("seed", seeds(45))
def test_tables_follow_the_definition(seed):
    rng = random.Random(seed)
    rows = [
        (rng.choice("uvw"), rng.randrange(9), rng.choice("abcde"), rng.choice("123456"))
        for _ in range(rng.randint(2, 30))
    ]
    baskets, gap = [False, True, "receipt"][seed % 3], rng.choice([0, 2])
    clock, cut = rng.choice(CLOCKS), rng.randrange(1, len(rows))
    tables = []
    for part in rng.choice([[rows], [rows[:cut], rows[cut:]]]):
        users, steps, items, receipts = map(list, zip(*part, strict=True))
        columns = {"user": users, "when": list(map(clock, steps)), "what": items}
        columns |= {"receipt": receipts, "group": ["x" if user == "u" else "y" for user in users]}
        tables.append(HOLDERS[rng.choice(list(HOLDERS))](columns))
    pause = clock(3 + gap) - clock(3) if gap else None
    corpus = desq.read(tables, **COLUMNS, baskets=baskets, label="group", session_gap=pause)
    users, sequences, steps = zip(*by_definition(rows, baskets, gap), strict=True)
    assert list(corpus) == as_shown(sequences)
    assert corpus.times == [tuple(map(clock, each)) for each in steps]
    assert tuple(corpus.ids) == users
    assert corpus.labels.tolist() == ["x" if user == "u" else "y" for user in users]
    assert_fit_for_kernels(corpus)


def read_order(*columns, **options):
    """A table for each column. The items are the rows' numbers."""
    numbers = itertools.count()
    tables = [
        {"user": ["u"] * len(when), "when": when, "what": [next(numbers) for _ in range(len(when))]}
        for when in columns
    ]
    corpus = desq.read(tables, **COLUMNS, **options)
    assert_fit_for_kernels(corpus)
    return corpus[0], [
        Fraction(tick) / view_of(corpus).times.per_unit
        for tick in view_of(corpus).times.ticks.tolist()
    ]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ([[0.4, 0.1, 2 / 3]], ["0.4", "0.1", "0.6666666666666666"]),
        ([pa.array([0.4, 0.1], pa.float32())], ["0.4", "0.1"]),
        ([["1700000000.123456789", "1e3", "-.5"]], ["1700000000.123456789", 1000, "-0.5"]),
        ([["3e40", "1e40"]], ["3e40", "1e40"]),
        ([pa.array([Decimal("1700000000.5")], pa.decimal128(38, 18)), [2]], ["1700000000.5", 2]),
        ([["9999-12-31 23:59:59.9999999", "0001-01-01"]], ["253402300799.9999999", -62135596800]),
        ([["1970-01-01 00:00:00.000000002", "1970-01-01 00:00:00.000000001"]], ["2e-9", "1e-9"]),
        ([["1970-01-01T02:10+02:00", "1970-01-01T01:30+01:00"]], [600, 1800]),
        ([pa.array([3], pa.date32()), pa.array([1], pa.timestamp("ns"))], [3 * 86400, "1e-9"]),
        ([pa.array([1], pa.timestamp("s")), ["13.01.1970"], [None] * 0], [1, 12 * 86400]),
        ([pa.array([61], pa.time32("s")), ["0:01:00"]], [61, 60]),
    ],
)
def test_the_order_is_kept_exactly(columns, expected):
    expected = list(map(Fraction, expected))
    rows = tuple(sorted(range(len(expected)), key=expected.__getitem__))
    assert read_order(*columns) == (rows, sorted(expected))


def test_zoned_times_of_several_units_need_no_database_of_zones():
    # No database has this zone, as none has any on Windows.
    seconds = pa.array([2, 253402300799], pa.timestamp("s", "Nowhere/Known"))
    finer = pa.array([1500, 2000], pa.timestamp("ms", "Nowhere/Else")).dictionary_encode()
    expected = (((2,), (0, 3), (1,)), [1.5, 2, 253402300799])
    assert read_order(seconds, finer, baskets=True) == expected
    assert read_order(seconds, baskets="when") == ((0, 1), [2, 253402300799])
    with pytest.raises(desq.DataError, match=r"with a zone \(table 1.* without a zone \(table 2"):
        read_order(seconds, pa.array([1], pa.timestamp("ms")))
    with pytest.raises(desq.DataError, match="day_first"):
        read_order(pa.array([1], pa.date32()), ["01/02/2024"])


@pytest.mark.parametrize(
    "column",
    [
        pa.array([2**64 - 1, 2**64 - 2, 1], pa.uint64()),
        [str(10**30 + 1), str(10**30), "1"],
        [1000.0, 1e-20, -1e-20],
    ],
)
def test_numbers_that_do_not_fit_are_in_order_and_warned_of(column):
    with pytest.warns(desq.DesqWarning, match="the order is exact, but waits see them rounded"):
        assert read_order(column, baskets=True)[0] == (2, 1, 0)


def test_numbers_of_thousands_of_digits_only_order():
    table = {"user": [1, 1], "when": ["9" * 3000, "8" * 3000], "what": ["b", "a"]}
    with pytest.warns(desq.DesqWarning, match="too long to keep as times"):
        corpus = desq.read(table, **COLUMNS)
    assert (corpus[0], corpus.times) == (("a", "b"), None)


def test_dates_that_do_not_fit_are_warned_of():
    with pytest.warns(desq.DesqWarning, match="cut to 7 decimals"):
        read_order(["9999-01-01 00:00", "2024-01-01 00:00:00.123456789"])
    with pytest.warns(desq.DesqWarning, match="steps of 1e-7 s"):
        read_order(pa.array([dt.date.max]), pa.array([1], pa.timestamp("ns")))


def test_a_comma_that_changes_only_the_waits_is_warned_of():
    with pytest.warns(desq.DesqWarning, match="waits take it to mark thousands"):
        assert read_order(["2,500", "1,250"]) == ((1, 0), [1250, 2500])
    assert read_order(["2,500", "1,250"], decimal=",") == ((1, 0), [1.25, 2.5])


def test_ties_are_warned_of_if_over_a_tenth_of_the_rows_tie():
    read_order([0, *range(19)])
    read_order([0] * 5, baskets=False)
    with pytest.warns(desq.DesqWarning, match="2 of 19 rows .* baskets=True"):
        assert read_order([0, *range(18)])[0] == tuple(range(19))
    desq.read({"user": [1, 2], "when": [0, 0], "what": [1, 2]}, **COLUMNS)


@pytest.mark.parametrize("holder", [name for name in HOLDERS if name != "csv"])
def test_lists_of_lists_are_baskets(holder):
    lists = [[["b", "a"], ["c"]], [["a"], []], [], None, [None], [["a", None]], [["c", "c"]]]
    columns = {"id": list("0123456"), "what": lists, "y": [True] * 6 + [False]}
    with pytest.raises(desq.DataError, match=r"(position 1|row 2): .* empty basket"):
        desq.read(HOLDERS[holder]({"what": lists[:2]}), item="what")
    with pytest.warns(desq.DesqWarning, match="4 bad rows"):
        corpus = desq.read(
            HOLDERS[holder](columns), sequence="id", item="what", label="y", skip_bad_rows=True
        )
    assert list(corpus) == [(("a", "b"), ("c",)), (), (("c",),)]
    assert (list(corpus.ids), corpus.labels.tolist()) == (list("026"), [True, True, False])


def test_python_baskets_mix_with_items_in_a_column():
    tables = [{"what": [[{"b", "a"}, "cd"], ["e"]]}, {"what": [["f", "g"]]}]
    expected = [(("a", "b"), ("cd",)), (("e",),), (("f",), ("g",))]
    assert list(desq.read(tables, item="what")) == expected


def test_a_list_is_a_basket_on_request():
    table = {"user": [1, 1, 1], "when": [2, 1, 2], "what": [["a", "b"], ["c"], ["d"]]}
    assert desq.read(table, **COLUMNS, baskets=True)[0] == (("c",), ("a", "b", "d"))
    by_row = desq.read(table, sequence="user", item="what", baskets=True)
    assert by_row[0] == (("a", "b"), ("c",), ("d",))


def test_bad_rows_leave_their_baskets():
    text = "user,when,what,receipt\nu,1,,x\nu,2,b,y\nu,3,a,x\nu,0,c,\nu,4,d,y\n"
    with pytest.warns(desq.DesqWarning, match="2 bad rows"):
        corpus = desq.read(io.StringIO(text), **COLUMNS, baskets="receipt", skip_bad_rows=True)
    assert (list(corpus), corpus.times) == ([(("b", "d"), ("a",))], [(2, 3)])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"label": "y"}, r"'u' has two labels in column 'y': 'a' \(.*0\) and 'b' \(.*2\)"),
        ({"label": "holes"}, "position 1: column 'holes' has no value"),
        ({"label": "absent"}, r"no column 'absent' \(label\)"),
        ({"baskets": "absent"}, r"no column 'absent' \(baskets\)"),
        ({"baskets": ["y"]}, "baskets must be the name or number of one column"),
        ({"baskets": True, "order": None}, "give order="),
        ({"baskets": True, "item": "lists"}, "position 1: column 'lists' has an empty basket"),
        ({"baskets": True, "item": "nested"}, "leave out baskets"),
        ({"item": "deep", "order": None}, "a basket cannot hold another"),
    ],
)
def test_bad_baskets_and_labels(options, message):
    table = {"user": list("uvu"), "when": [1, 2, 3], "what": list("abc"), "y": list("aab")}
    table |= {"holes": [1, None, 1], "lists": [[1], [], [2]]}
    table |= {"nested": [[[1]]] * 3, "deep": [[[[1]]]] * 3}
    with pytest.raises(desq.DesqError, match=message):
        desq.read(table, **(COLUMNS | options))


@pytest.mark.parametrize("seed", seeds(20))
def test_spmf_itemsets_and_stamps(seed):
    rng = random.Random(seed)
    sequences = [
        [rng.choices("1234", k=rng.randint(1, 3)) for _ in range(rng.randint(index == 0, 4))]
        for index in range(rng.randint(1, 6))
    ]
    times = [tuple(sorted(rng.choices([-3, 0, 7, 2**63 - 1], k=len(s)))) for s in sequences]
    text = ""
    for sequence, stamps in zip(sequences, times, strict=True):
        for items, stamp in zip(sequence, stamps, strict=True):
            text += f"<{stamp}> " * (seed % 2) + " ".join(items) + " -1 "
        text += "-2\n"
    corpus = desq.read([io.StringIO(text), io.StringIO(text)])
    assert list(corpus) == as_shown(sequences * 2)
    assert corpus.times == (times * 2 if seed % 2 else None)
    assert_fit_for_kernels(corpus)


def test_the_flags(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = {
        "a.csv": "user,when,what,no.,y\nu,2024-01-01,p,1,t\nu,2024-01-01,q,2,t\n",
        "b.csv": "user,when,what,no.,y\nu,2024-01-04,r,2,t\nv,2024-01-02 12:00,p,3,f\n",
        "h.csv": "what,type\np,P\nq,Q\nr,Q\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    flags = ["--sequence", "user", "--order", "when", "--item", "what", "--label", "y"]
    flags += ["--hierarchy", "h.csv", "--levels", "what,type"]

    def converted(*words):
        assert main(["convert", "-o", "out.desq", *flags, *words]) == 0
        return contents(desq.read("out.desq"))["sequences"][0]

    assert converted("--baskets", "a.csv") == (("p", "q"),)
    assert converted("--no-baskets", "a.csv", "--by", "1") == ("P", "Q")
    assert converted("--baskets", "no.", "a.csv", "b.csv") == (("p",), ("q", "r"))
    assert converted("a.csv", "b.csv", "--baskets", "--by", "type") == (("P", "Q"), ("Q",))
    for words in (["--baskets", "a.csv", "b.csv"], ["a.csv", "--baskets", "b.csv"]):
        assert converted(*words) == (("p", "q"), ("r",))
    assert "warning" not in capsys.readouterr().err
    assert main(["info", "out.desq"]) == 0
    assert capsys.readouterr().out.startswith(
        "sequences       2\n"
        "events          3\n"
        "items           4 (3 distinct)\n"
        "length          1 to 2, mean 1.5\n"
        "basket size     1 to 2, mean 1.3\n"
        "times           2024-01-01 00:00:00 to 2024-01-04 00:00:00, a span of 3d\n"
        "labels          t (1), f (1)\n"
        "hierarchy       5 nodes, 3 edges, 2 levels\n"
        "levels          what, type\n"
        "first sequence  p & q r\n"
    )


@pytest.mark.parametrize("line", ["1 -1 -1 3 -1 -2", "-1 3 -1 -2", "1 -1 -1 -2"])
def test_an_empty_itemset_is_refused_but_an_empty_sequence_is_not(line, tmp_path):
    path = tmp_path / "s.txt"
    path.write_text("1 -1 -2\n-1 -2\n-2\n")
    assert list(map(len, desq.read(path, format="spmf"))) == [1, 0, 0]
    path.write_text(f"1 -1 -2\n{line}\n")
    with pytest.raises(desq.DataError, match=r"line 2.*an itemset is empty"):
        desq.read(path, format="spmf")
