"""A column compares, fails and warns as on one machine, wherever its odd values are."""

import datetime
import warnings
from decimal import Decimal

import no_jvm
import pyarrow as pa
import pytest

import desq
import desq.spark
from desq.spark._source import Source

pytestmark = pytest.mark.usefixtures("without_jvm")

UTC = datetime.timezone.utc
NAMES = [f"n{number}" for number in range(8)]
DIGITS = list("12345678")
STAMPS = [datetime.datetime(year, 1, 1, tzinfo=UTC) for year in range(2010, 2018)]
NOON = datetime.datetime(2013, 6, 1, 12, tzinfo=UTC)

# Most values, an odd one, a condition, and a part of what one machine says, if it says anything.
CASES = [
    (NAMES, "phone", "v = phone", None),
    (NAMES, "phone", "v != phone|n1", None),
    (NAMES, "phone", "v = Phone", "did you mean 'phone'"),
    (NAMES, "zoé", "v = 'zoe\u0301'", None),
    (NAMES, "NULL", "v != n1", None),
    (NAMES, "NA", "v != n1", "'NA' is read as a value"),
    (NAMES, "", "v != n1", None),
    (DIGITS, "NA", "v != '1'", None),
    (DIGITS, "NA", "v > 4", None),
    (["-", *DIGITS], "x", "v != '1'", None),
    (DIGITS, "five", "v > 4", "holds 'five', which is no number"),
    (["1,250"] * 8, "2,5", "v < 2", None),
    (["1,250"] * 8, "2.5", "v > 3", None),
    (DIGITS, "1,250", "v > 3", "may mark decimals or thousands"),
    (["1.5"] * 8, "2,5", "v > 2", "points and commas are mixed"),
    (["01/02/2024"] * 8, "13/01/2024", "v > 2024-01-20", None),
    (["01/02/2024"] * 8, "01/13/2024", "v > 2024-01-10", None),
    ([None] * 8, "x", "v = x", None),
    ([None] * 8, None, "v = x", "no event has a value"),
    (range(8), 2**62 + 1, f"v > {2**62}", None),
    (range(8), -(2**63), "v < 0", None),
    (range(0, 80, 10), 45, "v = '45'", None),
    (range(8), None, "v > 2024-01-01", "holds numbers such as"),
    ([2.0**53 + 2 * n for n in range(8)], 0.5, "v > 1", None),
    ([*map(float, range(8))], 2.0**60, "v > 1", "may have rounded them"),
    ([*map(float, range(8))], float("nan"), "v != 1", None),
    ([0.1, 0.2, 0.3] * 3, -0.0, "v = 0|0.3", None),
    ([Decimal("0.10")] * 8, Decimal("1" * 30), "v > 0.1", None),
    ([True] * 8, False, "v = false", None),
    ([True] * 8, None, "v > 1", "compare it with true or false"),
    (STAMPS, NOON, "v > 2013-06-01", "is taken as UTC"),
    (STAMPS, NOON, "v > 2013-06-02", "is taken as UTC"),
    (STAMPS, NOON, "v > 2013-07-01", None),
    ([stamp.date() for stamp in STAMPS], NOON.date(), "v = 2013-06-01", None),
    ([datetime.timedelta(seconds=30)] * 8, datetime.timedelta(1), "v > 00:01", None),
]


def outcome(call):
    """The rows or the error, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            result = sorted(call())
        except desq.DesqError as error:
            result = type(error), str(error)
    return result, {str(warning.message) for warning in caught}


@pytest.mark.parametrize(("values", "odd", "condition", "said"), CASES)
@pytest.mark.unsanitized
def test_one_odd_value_counts_in_any_partition(monkeypatch, values, odd, condition, said):
    expression, values = f"(.{{{condition}}})", list(values)
    for rows, most_witnesses in (([values, [odd]], 5000), ([[values[0]], [*values, odd]], 2)):
        monkeypatch.setattr("desq.spark._kept._MOST_WITNESSES", most_witnesses)
        monkeypatch.setattr("desq.spark._kept._EXAMPLES", 1)
        items = [[f"{n}.{at}" for at in range(len(row))] for n, row in enumerate(rows)]
        table = pa.table({"sequence": items, "v": rows})
        frame = no_jvm.frame(table, rows=1)

        def on_one_machine(table=table):
            corpus = desq.read(table, item="sequence", columns=["v"])
            return desq.mine(corpus, expression, min_support=1)

        def on_spark(frame=frame):
            return no_jvm.rows_of(desq.spark.mine(frame, expression, min_support=1))

        expected = outcome(on_one_machine)
        assert outcome(on_spark) == expected
        assert said in str(expected) if said else expected[0] and not expected[1]


def mine(columns, expression):
    found = desq.spark.mine(no_jvm.frame(pa.table(columns), rows=1), expression, min_support=1)
    return sorted(no_jvm.rows_of(found))


def test_the_driver_gets_few_of_many_different_values():
    count = 20_000
    table = pa.table({"sequence": [["a"] * count], "v": [[f"id{n}" for n in range(count)]]})
    tree = desq._expression.parse("(a{v = id7777}) ;same v")
    source = Source(no_jvm.frame(table), ("sequence", None, None), None, [tree])
    held = source.whole_column("v").values.to_pylist()
    assert "id7777" in held and len(held) < 200


def test_a_single_value_holds_for_its_whole_sequence():
    columns = {"sequence": [["a", "b"], ["c"], [], ["d"]], "plan": ["pro", "free", "pro", None]}
    assert mine(columns, "(.{plan != free})") == [(("a",), 1), (("b",), 1)]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([["x"], ["x"]], "column 'v' has 1 values for a sequence of 2 events"),
        ([["x"], None], "column 'v' has a null in place of values for a sequence of 2 events"),
        (pa.array([[b"x"], [b"\xff", b"x"]]).view(pa.list_(pa.string())), "not UTF-8"),
    ],
)
def test_bad_values_are_an_error_only_if_the_column_is_named(values, message):
    columns = {"sequence": [["a"], ["a", "b"]], "v": values}
    assert mine(columns, "(b)") == [(("b",), 1)]
    with pytest.raises(desq.DataError, match=message):
        mine(columns, "(b) ;same v")


def test_an_unknown_column_is_refused_before_the_rows_are_read():
    message = r"(?s)no column 'who'; it has 'v'\. .*sequences with columns=\['who'\].*\^\^\^"
    with pytest.raises(desq.ExpressionError, match=message):
        mine({"sequence": [[None, "a"]], "v": [[1]]}, "(a{who = ann})")
