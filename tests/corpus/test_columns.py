"""Kept columns: their values, codes and comparisons, and the corpora that are made from others."""

import datetime as dt
import itertools
import operator
import pickle
import random
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from corpora import as_shown, assert_fit_for_kernels, contents, random_baskets, random_times
from support import seeds

import desq
from desq._corpus import MISSING_CODE, IsoTime, view_of

UTC = dt.timezone.utc
RELATIONS = {
    **{"=": operator.eq, "!=": operator.ne, "<": operator.lt},
    **{"<=": operator.le, ">": operator.gt, ">=": operator.ge},
}
NUMBERS = {
    "small": [-128, -127, 0, 1, 127, 128],
    "beyond floats": [2**53, 2**53 + 1, -(2**53) - 1, 2**63 - 1],
    "beyond 64 bits": [-(2**63), 2**63, 10**30, 10**30 + 1, 7],
    "floats": [0.1, 0.2, 0.1 + 0.2, 0.3, -1e-300, 1e300, 7.0, -0.0, 0.0],
    "decimals": [Decimal(text) for text in ("0.1", "0.10", "7", "7.00", "-19.99")],
    "long decimals": [Decimal("0.1"), Decimal("0.1000000000000000000000000000001"), 10**20],
    "mixed": [2**53 + 1, 0.5, Decimal("0.25"), np.int8(3)],
    "texts": ["7.0", "09", "7", "+7", "1e1", "-0.5", "1,234.5", "9007199254740993"],
    "long texts": ["1e-30", "1e30", "0.1", "0.10000000000000001"],
}
POOLS = [
    *NUMBERS.values(),
    ["ann", "bob", "Ann", "zoë", "007", "7", "NULL"],
    [f"id{number}" for number in range(300)],
    [True, False],
    [dt.datetime(1, 1, 1), dt.datetime(2024, 1, 13, 9, 58, 0, 1)],
    [dt.datetime(2024, 1, day, tzinfo=UTC) for day in (1, 2)],
    [dt.timedelta(seconds=-1.5), dt.timedelta(days=2)],
]


def column_of(*values):
    return view_of(desq.Corpus([["a"] * len(values)], columns={"c": [values]})).column("c")


def passing(values, symbol, *others):
    passes = column_of(*values).compare(symbol, others)
    return [value for value, does in zip(values, passes, strict=True) if does]


def exactly(value):
    return Fraction(str(value).replace(",", ""))


def as_given(value):
    """A float stands for its shortest decimal."""
    return exactly(value) if isinstance(value, float | Decimal) else value


def random_corpus(rng):
    sequences = random_baskets(rng, ["a", "b", "c"])
    columns = {
        name: [tuple(rng.choice([*pool, None]) for _ in sequence) for sequence in sequences]
        for name, pool in zip(["x", "größe", "z"], rng.sample(POOLS, 3), strict=True)
    }
    columns["n"] = [tuple(rng.choice([0, 1, 2, None]) for _ in each) for each in sequences]
    times, labels = random_times(rng, sequences), [rng.choice("yn") for _ in sequences]
    hierarchy, weights = {"a": "A", "b": "A"}, range(len(sequences))
    corpus = desq.Corpus(sequences, hierarchy, weights, times=times, labels=labels, columns=columns)
    return corpus, sequences, columns


def assert_columns(corpus, expected):
    assert list(corpus.columns) == list(expected)
    for name, rows in expected.items():
        plain = [list(map(as_given, row)) for row in rows]
        assert [list(map(as_given, row)) for row in corpus.columns[name]] == plain
        column, flat = view_of(corpus).column(name), list(itertools.chain(*plain))
        codes = column.codes.tolist()
        assert [as_given(column.value(code)) for code in codes] == flat
        assert [column.text(code) for code in codes] == list(map(column.text_at, range(len(flat))))
        assert {*codes, MISSING_CODE} == set(range(column.code_count))
        assert column.code_count == len({*flat, None})
    assert_fit_for_kernels(corpus)


@pytest.mark.filterwarnings("ignore:the hierarchy names none", "ignore:column .* whole numbers as")
@pytest.mark.parametrize("seed", seeds(25))
def test_columns_survive_whatever_is_done_to_a_corpus(seed, tmp_path):
    rng = random.Random(seed)
    corpus, sequences, columns = random_corpus(rng)
    corpus.save(path := tmp_path / "c.desq")
    copies = desq.read(path), pickle.loads(pickle.dumps(corpus)), corpus.by(1), desq.Corpus(corpus)
    for copy in (corpus, *copies, desq.Corpus(sequences, columns=corpus.columns)):
        assert_columns(copy, columns)
    picks = rng.choices(range(len(corpus)), k=rng.randint(0, 5))
    picked = {name: [rows[i] for i in picks] for name, rows in columns.items()}
    assert_columns(pickle.loads(pickle.dumps(corpus[picks])), picked)
    # Each part gets the form that suits its own values.
    cut = rng.randint(0, len(corpus))
    parts = [
        desq.Corpus(sequences[part], columns={name: rows[part] for name, rows in columns.items()})
        for part in (slice(cut), slice(cut, None))
    ]
    assert_columns(desq.read(parts), columns)


@pytest.mark.filterwarnings(
    "ignore:the hierarchy names none", "ignore:no event has", "ignore:column .* whole numbers as"
)
@pytest.mark.parametrize("seed", seeds(25))
def test_where_and_collapse_drop_events_and_nothing_else(seed):
    corpus, sequences, columns = random_corpus(random.Random(seed))
    sets = [[set(event) for event in sequence] for sequence in sequences]
    parts = [
        (corpus.collapse(), lambda s, e: e == 0 or sets[s][e] != sets[s][e - 1]),
        (corpus.where("A"), lambda s, e: sets[s][e] & {"a", "b"}),
        (corpus.where("!a"), lambda s, e: "a" not in sets[s][e]),
        (corpus.where("a{n >= 1}"), lambda s, e: "a" in sets[s][e] and columns["n"][s][e]),
    ]
    for part, is_kept in parts:

        def kept(rows, is_kept=is_kept):
            return [
                tuple(value for e, value in enumerate(row) if is_kept(s, e))
                for s, row in enumerate(rows)
            ]

        assert list(part) == as_shown(kept(sequences))
        assert_columns(part, {name: kept(rows) for name, rows in columns.items()})
        assert list(part.times) == kept(corpus.times)
        for fact in ("labels", "weights", "ids", "edges"):
            assert contents(part)[fact] == contents(corpus)[fact]
        holders = [s for s, row in enumerate(kept(sets)) if any("a" in event for event in row)]
        assert contents(part)["frequencies"]["a"] == sum(holders)


@pytest.mark.parametrize("pool", NUMBERS.values(), ids=NUMBERS)
def test_numbers_compare_exactly_as_typed(pool):
    column = column_of(*pool, None)
    own = [str(value).replace(",", "") for value in pool]
    beside = [f"{text}{'' if '.' in text else '.'}{'0' * 30}1" for text in own if "e" not in text]
    others = ["0", "-0.0", "0.09999999999999999999", "1e400", "-1e400", "1e-400", "-1e-400"]
    for text, (symbol, holds) in itertools.product(own + beside + others, RELATIONS.items()):
        expected = [holds(exactly(value), Fraction(text)) for value in pool] + [False]
        assert column.compare(symbol, [Decimal(text)]).tolist() == expected, (symbol, text)
        events = np.array([len(pool), 1, 0, 1])
        assert column.compare(symbol, [Decimal(text)], events).tolist() == [
            expected[event] for event in events
        ]


def test_a_huge_exponent_takes_no_time():
    assert passing([1, -1, None], "<", Decimal("1e999999999")) == [1, -1]
    assert passing([1, 0, None], "<", Decimal("1e-999999999")) == [0]
    assert passing([1, 0, None], "=", Decimal("0e999999999")) == [0]


def test_narrow_floats_stand_for_their_shortest_decimals():
    for kind in (np.float32, np.float16):
        corpus = desq.Corpus([["a", "b"]], columns={"c": [np.array([0.1, np.nan], kind)]})
        assert corpus.columns["c"] == [(0.1, None)]


@pytest.mark.parametrize("count", [3, 40, 300, 70_000])
def test_texts_compare_with_any_of_several(count):
    texts = [f"t{number}" for number in range(count)]
    wanted = texts[1::2][:15]
    assert passing([None, *texts], "=", *wanted) == wanted
    assert passing([None, *texts], "!=", *wanted) == [text for text in texts if text not in wanted]


def test_the_value_says_how_to_compare():
    assert passing(["007", "7", "7.0"], "=", Decimal(7)) == ["007", "7", "7.0"]
    assert passing(["007", "7", "7.0"], "=", "007") == ["007"]
    assert passing([7, 8, 9], "=", "7", Decimal(9)) == [7, 9]
    assert passing([True, False, None], "!=", "true") == [False]
    assert passing([True, True], "=", "FALSE") == []


@pytest.mark.parametrize(
    "values",
    [
        ["2024-01-13T11:59:59.999+02:00", "2024-01-13 10:00Z", "13 Jan 2024 05:00:01 -0500"],
        [dt.datetime(2024, 1, 13, hour, tzinfo=UTC) for hour in (9, 10, 11)],
    ],
)
def test_times_compare_as_instants(values):
    for text in ("2024-01-13T10:00Z", "2024-01-13T15:30:00.000+05:30", "2024-01-12T23:00-11"):
        for symbol, holds in RELATIONS.items():
            expected = [value for rank, value in enumerate(values) if holds(rank, 1)]
            assert passing([*values, None], symbol, IsoTime.parse(text)) == expected
    assert passing(values, "<", IsoTime.parse("2024-01-13T10:00:00.0000000001Z")) == values[:2]
    assert passing(values, ">", IsoTime.parse("2023-01-01")) == values  # in any zone
    with pytest.warns(desq.DesqWarning, match="taken as UTC. Write 2024-01-13T10:00Z"):
        assert passing(values, ">", IsoTime.parse("2024-01-13T10:00")) == values[2:]


def test_iso_times():
    assert passing(["9:05", "17:30"], "<", IsoTime.parse("09:05:01")) == ["9:05"]
    assert [IsoTime.parse(text) for text in ("2024", "2024-1-1", "2024-01-01Z")] == [None] * 3
    for text in ("2024-02-30", "2024-01-01T25:00", "2024-01-01T10:00+24:00"):
        with pytest.raises(ValueError, match=r"must be in|out of range"):
            IsoTime.parse(text)


@pytest.mark.parametrize(
    ("values", "value", "message"),
    [
        (["1", "many"], Decimal(1), "holds 'many', which is no number"),
        ([True], Decimal(1), "holds 'True', which is no number; compare it with true"),
        (["1,234", "5"], Decimal(1), "comma in '1,234' may mark decimals or thousands"),
        (["1.5", "2,5"], Decimal(1), "'1.5' and '2,5': decimal points and commas are mixed"),
        (["2024-01-01", "soon"], IsoTime.parse("2024-01-01"), "holds 'soon', which is no time"),
        (["01/02/2024"], IsoTime.parse("2024-01-01"), "day_first=True"),
        ([None, 20240101], IsoTime.parse("2024-01-01"), "numbers such as '20240101'"),
        ([dt.date(2024, 1, 1)], Decimal(5), "without a zone such as '2024-01-01 00:00:00'"),
        (["2024-01-01"], IsoTime.parse("2024-01-01T00:00Z"), "write a date without a zone"),
    ],
)
def test_a_comparison_that_has_no_answer_shows_the_value(values, value, message):
    with pytest.raises(desq.DataError, match=message):
        column_of(*values).compare("=", [value], np.empty(0, np.int64))


def test_a_text_that_no_event_has_is_warned_of():
    with pytest.warns(desq.DesqWarning, match="'phnoe' in column 'c'; did you mean 'phone'"):
        assert passing(["phone", "desk", None], "!=", "phnoe") == ["phone", "desk"]
    with pytest.warns(desq.DesqWarning, match="did you mean 'ID9999'"):
        passing([f"ID{number}" for number in range(10_000)], "=", "id9999")
    with pytest.warns(desq.DesqWarning, match="no event has the text '07'"):
        assert passing([7], "=", "07") == []
    with pytest.warns(desq.DesqWarning, match="no event has a value in column 'c'"):
        assert passing([None, float("nan"), ""], "!=", Decimal(1)) == []


def test_an_unknown_column_lists_the_known_ones():
    corpus = desq.Corpus([["a", "b"]], times=[[1, 2.5]], columns={"who": [["ann", "bob"]]})
    with pytest.raises(desq.DesqError, match=r"it has 'who', 'time'.*columns=\['whom'\]"):
        view_of(corpus).column("whom")
    assert list(corpus.where(".{time > 2}")) == [("b",)]


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (["c"], "columns must be a mapping"),
        ({1: [[1, 2]]}, "a column's name is text"),
        ({"c": "ab"}, "not a list with an entry for each sequence"),
        ({"c": ["ab"]}, "not a list with an entry for each event"),
        ({"c": [[1, 2], [3]]}, "has 2 lists of values for 1 sequences"),
        ({"c": [[1]]}, "sequence 0 has 2 events, but 1 values in column 'c'"),
        ({"c": [[1, [2]]]}, r"sequence 0 has \[2\] at position 1, but a value is text"),
        ({"c": [["a", "\ud800"]]}, "not valid Unicode"),
        ({"c": [[1, 10**5000]]}, "exponent is at most"),
        ({"c": [[dt.date.min, dt.timedelta(1)]]}, "values before it are dates without a zone"),
    ],
)
def test_bad_columns(columns, message):
    with pytest.raises(desq.DataError, match=message):
        desq.Corpus([["a", "b"]], columns=columns)


def test_inputs_that_differ_in_a_column_are_joined():
    def one(*values):
        return desq.Corpus([["a"] * len(values)], columns={"c": [values]})

    assert desq.read([one(7, 0.5), one("007")]).columns["c"] == [("7", "0.5"), ("007",)]
    with pytest.warns(desq.DesqWarning, match="only some of the inputs have the column 'c'"):
        assert desq.read([desq.Corpus([["b"]]), one(7)]).columns["c"] == [(None,), (7,)]


def test_a_column_takes_at_most_4_bytes_an_event_for_text_and_8_for_a_number():
    count, rng = 70_000, random.Random(0)

    def size(**columns):
        return len(pickle.dumps(desq.Corpus([["a"] * 2 * count], columns=columns)))

    texts = [f"{number:08}" for number in range(count)]
    assert size(c=[texts * 2]) - size() < 4 * 2 * count + (8 + 8) * count + 200
    assert size(c=[["phone", "desk"] * count]) - size() < 2 * count + 200
    assert size(c=[[rng.random() for _ in texts * 2]]) - size() < 8 * 2 * count + 200


def test_a_corpus_is_not_taken_for_a_table():
    edges = desq.Corpus([["a", "A"]], columns={"c": [[1, 2]]})
    assert list(desq.Hierarchy(edges)) == [("a", "A")]


def test_where_takes_an_integer_item():
    assert list(desq.Corpus([[1, -2, 1], [-2]]).where(-2)) == [(-2,), (-2,)]
