"""`desq.spark.funnel` against one machine, and what its driver gets to see. No JVM runs."""

import datetime
import random

import no_jvm
import numpy as np
import pyarrow as pa
import pytest
from funnel.test_funnel_definition import PARENTS, corpus_of, draw_question, draw_sequences
from support import seeds

import desq
import desq.spark
from desq.spark._stream import Stream

pytestmark = pytest.mark.usefixtures("without_jvm")


def funnel(columns, *arguments, **options):
    frame = no_jvm.frame(pa.table(columns), cores=3, rows=1)
    times_col = "times" if "times" in columns else None
    return desq.spark.funnel(frame, *arguments, times_col=times_col, **options).collect()


@pytest.mark.parametrize("seed", seeds(16))
def test_funnels_are_those_of_one_machine(seed, monkeypatch):
    rng = random.Random(seed)
    sequences = draw_sequences(rng, [rng.randint(0, 9) for _ in range(25)])
    weights = [rng.choice([0, 1, 2, 7, 2**55]) for _ in sequences] if seed % 2 else None
    columns = {key: [[event[key] for event in row] for row in sequences] for key in ("v", "n")}
    columns["sequence"] = [[sorted(event["own"]) for event in row] for row in sequences]
    options = {"hierarchy": PARENTS}
    if weights:
        columns["weight"] = weights
    if sequences[0][0]["time"] is not None:
        columns["times"] = [[event["time"] for event in row] for row in sequences]
        options["times_col"] = "times"
    for _ in range(2):
        monkeypatch.setattr("desq.spark._quantiles._MOST_BINS", rng.choice([1, 32, 1 << 18]))
        monkeypatch.setattr("desq.spark._quantiles._FEWEST_BITS", 1)
        steps, asked = draw_question(rng, sequences)
        call = desq.spark.funnel, pa.table(columns), steps
        found = no_jvm.run_randomly(monkeypatch, rng, *call, **asked, **options)
        assert found == desq.funnel(corpus_of(sequences, weights), steps, **asked), (steps, asked)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: rng.lognormal(20, 4, 4000),
        lambda rng: 2**40 + rng.integers(0, 3000, 4000),
        lambda rng: rng.choice([0, 2**62], 4000),
    ],
    ids=["long tail", "close together", "two values"],
)
def test_the_driver_gets_few_bins_and_still_the_exact_quantiles(monkeypatch, draw):
    collected, collect = [], Stream.collect

    def noting(stream):
        tables = collect(stream)
        collected.append(sum(map(len, tables)))
        return tables

    monkeypatch.setattr(Stream, "collect", noting)
    monkeypatch.setattr("desq.spark._quantiles._MOST_BINS", 64)
    waits = draw(np.random.default_rng(0)).astype(np.int64)
    table = pa.table({"sequence": [["a", "b"]] * 4000, "times": [[0, w] for w in waits.tolist()]})
    found = desq.spark.funnel(no_jvm.frame(table, 3, rows=500), ["a", "b"], times_col="times")
    assert found.collect()[1][3:5] == pytest.approx(np.quantile(waits, [0.5, 0.9]), rel=1e-15)
    assert 0 < max(collected) <= 64


def test_times_at_both_ends_of_their_range():
    columns = {"sequence": [["a", "b"]], "times": [[-(2**63), 2**63 - 1]]}
    assert funnel(columns, ["a", "b"])[1][3] == 2.0**64


def test_dates_give_timedeltas_and_a_sequence_may_have_one_value():
    day = [datetime.date(2024, 1, number) for number in (1, 2, 5)]
    columns = {"sequence": [["a", "b"]] * 3, "times": [day[:2], day[::2], day[1:]]}
    found = funnel(columns | {"plan": [0.5, 0.5, float("nan")]}, ["a", "b"], by="plan")
    assert found == [
        ("a", 2, None, None, None, 0.5),
        ("b", 2, 1, datetime.timedelta(2.5), datetime.timedelta(3.7), 0.5),
        ("a", 1, None, None, None, None),
        ("b", 1, 1, datetime.timedelta(3), datetime.timedelta(3), None),
    ]


def test_a_name_of_the_data_is_no_form():
    columns = {"sequence": [["a{n > 1}", "(b"]], "n": [["x", "y"]]}
    assert [row[1] for row in funnel(columns, ["a{n > 1}", "(b"])] == [1, 1]


def test_without_a_path_each_step_keeps_its_row():
    columns = {"sequence": [["a"]], "weight": [0], "v": [["p"]]}
    assert funnel(columns, ["a", "."], by="v") == [(s, 0, None, None, None, None) for s in "a."]


@pytest.mark.parametrize(
    ("steps", "options", "message"),
    [
        ([], {}, "no steps"),
        (["a"], {"within": 5}, "within needs times: name their column with times_col="),
        (["a", "(a)"], {}, "step 2: .*captur"),
        (["apple"], {}, "step 1: .*apple"),
        (["a{amount > 1}"], {}, r"step 1: .*no column 'amount'; it has 'v'.*columns=\['amount'\]"),
        (["a{v > 1}"], {}, "column 'v' holds 'p', which is no number"),
        (["a"], {"by": "w"}, "by: the DataFrame has no column 'w'"),
        (["a"], {"same": "w"}, "same: the DataFrame has no column 'w'"),
    ],
)
def test_a_bad_question(steps, options, message):
    with pytest.raises(desq.DesqError, match=message):
        funnel({"sequence": [["a"]], "v": [["p"]]}, steps, **options)


@pytest.mark.parametrize(("count", "told"), [(400, "1,200"), (2000, "over 5,000"), (6000, "over")])
def test_the_groups_of_all_partitions_count_towards_their_limit(count, told):
    columns = {"sequence": [["a"] * count] * 3, "v": np.arange(3 * count).reshape(3, -1).tolist()}
    with pytest.raises(desq.DataError, match=f"column 'v' has {told} .*at most 1,000 groups"):
        funnel(columns, ["a"], by="v")
