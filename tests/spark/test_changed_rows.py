"""A result never mixes two states of the rows. No JVM runs."""

from functools import partial

import no_jvm
import pyarrow as pa
import pytest

import desq
import desq.spark

pytestmark = pytest.mark.usefixtures("without_jvm")


@pytest.mark.parametrize(
    ("later", "message"),
    [([["a"], ["c"]], "now hold 'c'"), ([["a", "b"]], "now hold a basket"), ([["a"], []], "empty")],
)
def test_rows_that_change_after_the_copy_is_lost_are_an_error(monkeypatch, later, message):
    monkeypatch.setattr("desq.spark._copy.keep", lambda copy: copy)
    frame = no_jvm.frame(pa.table({"sequence": [[["a"], ["b"]]]}))
    found = desq.spark.mine(frame, "(.)", min_support=1)
    frame.partitions = no_jvm.frame(pa.table({"sequence": [later]})).partitions
    with pytest.raises(desq.DataError, match=message):
        found.collect()


ROWS = {
    "sequence": [[["a"], ["b", "c"]], [["b"], ["a"]], []],
    "weight": [1, 2, 3],
    "times": [[1, 2], [3, 4], []],
    "who": [["ann", None], ["bob", "ann"], []],
    "paid": [[0.0, 1.5], [None, 2.0], []],
}


def answer_after_change(monkeypatch, later, ask, parts=None):
    """Asks of `ROWS`, and collects the answer when the rows have become `later`."""
    monkeypatch.setattr("desq.spark._copy.keep", lambda copy: copy)
    frame = no_jvm.frame(pa.table(ROWS), parts)
    found = ask(frame, min_support=1)
    frame.partitions = no_jvm.frame(pa.table(later), cores=3, rows=1).partitions
    return sorted(found.collect())


@pytest.mark.parametrize(
    "later",
    [
        {name: column * 2 for name, column in ROWS.items()},
        {name: column[:2] for name, column in ROWS.items()},
        ROWS | {"sequence": [[["a"], ["b", "c"]], [["a"], ["b"]], []]},
        ROWS | {"sequence": [[["a", "c"], ["b"]], [["b"], ["a"]], []]},
        ROWS | {"sequence": [[["b"], ["b", "c"]], [["a"], ["a"]], []]},
        ROWS | {"weight": [2, 1, 3]},
        ROWS | {"times": [[1, 3], [2, 4], []]},
    ],
    ids=["added", "removed", "order", "baskets", "items swapped", "weights", "times"],
)
@pytest.mark.parametrize(
    ("ask", "parts"),
    [
        (partial(desq.spark.mine, expression="(.)+"), None),
        (partial(desq.spark.mine, top_k=1, closed=True), 6),
        (desq.spark.rules, 3),
    ],
    ids=["patterns", "top closed", "rules"],
)
@pytest.mark.unsanitized
def test_any_change_of_the_rows_is_an_error(monkeypatch, later, ask, parts):
    with pytest.raises(desq.DataError, match="rows have changed"):
        answer_after_change(monkeypatch, later, ask, parts)


@pytest.mark.parametrize(
    "later",
    [
        {"who": [["ann", None], ["ann", "bob"], []]},
        {"who": [["ann", "bob"], ["bob", "ann"], []]},
        {"paid": [[None, 1.5], [0.0, 2.0], []]},
    ],
)
def test_a_change_of_a_named_column_is_an_error(monkeypatch, later):
    ask = partial(desq.spark.mine, expression="(.{paid > 1}) ;same who")
    assert answer_after_change(monkeypatch, ROWS, ask) == [(["a"], 2)]
    with pytest.raises(desq.DataError, match="rows have changed"):
        answer_after_change(monkeypatch, ROWS | later, ask)


def test_the_same_rows_in_another_order_are_no_change(monkeypatch):
    later = {name: column[::-1] for name, column in ROWS.items()}
    later["sequence"][2] = [["a", "a"], ["c", "b"]]
    found = answer_after_change(monkeypatch, later, partial(desq.spark.mine, expression="(. .)"))
    assert found == [(["a", "b"], 1), (["a", "c"], 1), (["b", "a"], 2)]
