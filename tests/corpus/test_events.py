"""Baskets, times and labels from Python objects."""

import datetime as dt
import itertools
import math
import random
import zoneinfo
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from corpora import (
    as_shown,
    assert_fit_for_kernels,
    contents,
    defined_frequencies,
    frequencies,
    random_baskets,
    random_edges,
    random_times,
)
from support import seeds

import desq
from desq._corpus import view_of
from desq._kernels.corpus import scale_floats

pytestmark = pytest.mark.filterwarnings(
    "error::desq.DesqWarning", "ignore:the hierarchy names none"
)

UTC = dt.timezone.utc
DAY = dt.datetime(2024, 1, 13)


def timed(*rows):
    return desq.Corpus([["a"] * len(row) for row in rows], times=rows)


def amounts(corpus):
    """The times as waits see them: in seconds, or as the numbers they are."""
    return [
        Fraction(tick) / view_of(corpus).times.per_unit
        for tick in view_of(corpus).times.ticks.tolist()
    ]


@pytest.mark.parametrize("seed", seeds(60))
def test_events_follow_the_definition(seed):
    rng = random.Random(seed)
    sequences, edges = random_baskets(rng), random_edges(rng)
    times = random_times(rng, sequences)
    corpus = desq.Corpus(sequences, edges, times=times)
    assert list(corpus) == as_shown(sequences)
    assert corpus.times == times
    sets = [[{event} if isinstance(event, str) else set(event) for event in s] for s in sequences]
    names = view_of(corpus).dictionary.names
    for index, events in enumerate(sets):
        assert [{names[id] for id in ids} for ids in view_of(corpus).events(index)] == events
    flat = [list(itertools.chain(*events)) for events in sets]
    assert frequencies(corpus) == defined_frequencies(flat, edges)
    assert_fit_for_kernels(corpus)
    assert contents(desq.Corpus(list(corpus), edges, times=corpus.times)) == contents(corpus)


def test_baskets_are_sorted_by_text():
    assert desq.Corpus([[{9, 10, "é", "z"}, np.array([3, 3])]])[0] == ((10, 9, "z", "é"), (3,))
    assert desq.Corpus([[{"a"}, [17, "17"]]])[0] == ("a", 17)


@pytest.mark.parametrize("seed", seeds(60))
def test_floats_are_the_decimals_that_print_them(seed):
    rng = random.Random(seed)
    size, digits = 10.0 ** rng.randint(-30, 17), rng.choice([1, 3, 14, 15, 16, 17])
    values = [float(f"{rng.uniform(1, 9) * size:.{digits}g}") for _ in range(rng.choice([3, 600]))]
    values = sorted([*values, -values[0], 0.0, rng.uniform(1, 9) * size][: rng.choice([3, 999])])
    for row in (values, np.array(values), list(map(Decimal, map(repr, values)))):
        assert amounts(timed(row)) == [Fraction(repr(value)) for value in values]


@pytest.mark.parametrize("seed", seeds(3))
def test_the_kernel_prints_floats_as_python_does(seed):
    rng = random.Random(seed)
    for exponent in range(-11, 19):
        size = float(f"1e{exponent}")
        values = [rng.uniform(1, 10) * size for _ in range(200)]
        values += [float(f"{value:.{rng.randint(0, 15)}e}") for value in values]
        values += [
            math.ldexp(rng.randrange(2**bits, 2 ** (bits + 1)), math.frexp(size)[1] - bits)
            for bits in range(53)
        ]
        values += [size, math.nextafter(size, 0), math.nextafter(size, math.inf)]
        ticks, decimals, _ = scale_floats(np.array(values))
        found = [Decimal(tick).scaleb(-decimals) for tick in ticks.tolist()]
        assert found == [Decimal(repr(value)) for value in values]


def test_floats_of_all_sizes_are_rounded_to_what_fits():
    values = [1.2345678901234567e-9, 0.1, 0.4, 1234.5678901234567]
    first, *rest = amounts(timed(values))
    assert rest == [Fraction(repr(value)) for value in values[1:]]
    assert first == Fraction("1.234568e-9")
    assert amounts(timed([1e300, 3e300])) == [10**300, 3 * 10**300]
    with pytest.warns(desq.DesqWarning, match="steps of 1e-15, so waits take some .* as equal"):
        timed([0, 1e-20, 1000.0])
    with pytest.raises(desq.DataError, match="never fall"):
        timed([2e-20, 1e-20, 1000.0])


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[-(2**63), 2**63 - 1]], [-(2**63), 2**63 - 1]),
        ([[10**30, 10**30 + 10**20]], [10**30, 10**30 + 10**20]),
        ([[0.5, 2**53 + 1]], ["0.5", 2**53 + 1]),
        ([np.float32([0.1, 0.4]), np.uint8([3])], ["0.1", "0.4", 3]),
        ([[Fraction(1, 8), Decimal("1.50")], range(2)], ["0.125", "1.5", 0, 1]),
        ([[dt.date(1970, 1, 2), dt.datetime(1970, 1, 2, 1)]], [86400, 90000]),
        ([[dt.datetime.min, dt.datetime.max]], [-62135596800, "253402300799.999999"]),
        ([[dt.datetime.min.replace(tzinfo=dt.timezone(dt.timedelta(hours=1)))]], [-62135600400]),
        ([np.array([1, 2], "M8[ns]"), np.array([1], "M8[D]")], ["1e-9", "2e-9", 86400]),
        ([np.array(["0001", "1971"], "M8[Y]")], [-62135596800, 365 * 86400]),
        ([[np.timedelta64(1, "m"), dt.timedelta(hours=1)]], [60, 3600]),
    ],
)
def test_kinds_of_times(rows, expected):
    corpus = timed(*rows)
    assert amounts(corpus) == list(map(Fraction, expected))
    assert amounts(timed(*corpus.times)) == amounts(corpus)


def test_daylight_saving_is_no_time():
    try:
        berlin = zoneinfo.ZoneInfo("Europe/Berlin")
    except zoneinfo.ZoneInfoNotFoundError:
        pytest.skip("needs a database of zones")
    night = dt.datetime(2024, 10, 27, 2, 30, tzinfo=berlin)
    corpus = timed([night, night.replace(minute=10, fold=1)])
    assert np.diff(amounts(corpus)).tolist() == [40 * 60]
    assert corpus.times[0][0] == dt.datetime(2024, 10, 27, 0, 30, tzinfo=UTC)


@pytest.mark.parametrize("zone", [None, "UTC"])
def test_pandas_keeps_its_nanoseconds(zone):
    pd = pytest.importorskip("pandas")
    series = pd.Series(pd.to_datetime([1, 2], unit="ns")).dt.tz_localize(zone)
    for row in (series, list(series)):
        assert amounts(timed(row)) == [Fraction("1e-9"), Fraction("2e-9")]
    with pytest.raises(desq.DataError, match="NaT at position 0"):
        timed(series.shift(1))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.25, "0.25"),
        (-100, "-100"),
        (1e20, "1" + "0" * 20),
        (dt.datetime(1, 1, 1, 0, 0, 0, 500), "0001-01-01 00:00:00.0005"),
        (DAY.replace(tzinfo=UTC), "2024-01-13 00:00:00 UTC"),
        (-dt.timedelta(hours=26, seconds=0.5), "-26:00:00.5"),
    ],
)
def test_times_as_text(value, text):
    assert view_of(timed([value])).times.text(0) == text


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([[1], [2, None]], "sequence 1 has the time None at position 1, but a time is a number"),
        ([[1], [2, float("nan")]], "nan at position 1, but a time is finite"),
        ([[1], [Decimal("sNaN"), 2]], "position 0, but a time is finite"),
        ([np.ones(1), np.array([1, np.inf])], "inf at position 1"),
        ([np.array([1], "M8[s]"), np.array([1, "NaT"], "M8[s]")], "NaT at position 1"),
        ([[1], np.ma.array([1, 2], mask=[0, 1])], "sequence 1 .* position 1"),
        ([[5], [3, 2]], "sequence 1 has the time 2 at position 1, but the one before it is 3"),
        ([[1], [DAY, DAY]], "position 0, but the times before it are numbers"),
        ([[DAY], [DAY, DAY.replace(tzinfo=UTC)]], "before it are dates without a zone"),
        ([[1], [True, 2]], "True at position 0"),
        ([["2024-01-13"], [1, 2]], "desq.read parses"),
        ([[1], [1]], "sequence 1 has 2 events, but 1 times"),
        ([[1]], "1 lists of times for 2 sequences"),
        ([1, 2], "the times of sequence 0 are 1, not a list"),
        ([[1], {1, 2}], "the times of sequence 1"),
        (7, "a list for each sequence"),
        ([[0], [2**64, 2**64 + 1]], "more than the 18 digits"),
        ([[0], [1, 10**5000]], "position 1"),
        ([[Fraction(1, 3)], [1, 2]], "too many digits"),
        ([[dt.datetime.max], np.array([1, 2], "M8[ns]")], "too far from 1970"),
    ],
)
def test_bad_times(times, message):
    with pytest.raises(desq.DataError, match=message):
        desq.Corpus([["a"], ["b", {"c", "d"}]], times=times)


@pytest.mark.parametrize(
    ("labels", "values", "target"),
    [
        (iter("aba"), ["a", "b", "a"], "b"),
        (np.array([1.0, 0.0, 1.0]), [1, 0, 1], "0"),
        ([1, "2", "1"], ["1", "2", "1"], 2),
        (np.array([True, False, True]), [True, False, True], "false"),
        (["1.0", "0.0", "1.0"], ["1.0", "0.0", "1.0"], 0),
        (["TRUE", "FALSE", "TRUE"], ["TRUE", "FALSE", "TRUE"], False),
    ],
)
def test_a_label_is_its_text(labels, values, target):
    corpus = desq.Corpus([[], [], []], labels=labels)
    assert repr(corpus.labels.tolist()) == repr(values)
    view = view_of(corpus)
    assert (view.labels.codes == view.labels.code_of(target)).tolist() == [
        False,
        True,
        False,
    ]
    assert view.labels.code_of("B") is None


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        (["a"], "1 labels for 2 sequences"),
        ("ab", "one label a sequence"),
        *(([1, bad], "label of sequence 1") for bad in (None, "", float("nan"), [1], "\ud800")),
    ],
)
def test_bad_labels(labels, message):
    with pytest.raises(desq.DataError, match=message):
        desq.Corpus([["a"], ["b"]], labels=labels)


def test_joined_corpora_keep_what_all_have():
    one = desq.Corpus([[{"a", "b"}, "c"]], times=[[1, 2]], labels=["x"])
    other = desq.Corpus([["c"], ["d"]], times=[[0.25], [3]], labels=[1, "x"])
    joined = desq.read([one, desq.Corpus([]), other])
    assert list(joined) == [(("a", "b"), ("c",)), (("c",),), (("d",),)]
    assert (joined.times, joined.labels.tolist()) == ([(1, 2), (0.25,), (3,)], ["x", "1", "x"])
    assert_fit_for_kernels(joined)
    with pytest.warns(desq.DesqWarning, match="only some of the inputs have (times|labels)"):
        joined = desq.read([one, desq.Corpus([["a"]])])
    assert joined.times is None and joined.labels is None
    with pytest.warns(desq.DesqWarning, match="are numbers and dates without a zone"):
        assert desq.read([timed([1]), timed([DAY])]).times is None
    with pytest.warns(desq.DesqWarning, match="steps of 1e-7 s"):
        joined = desq.read([timed([dt.datetime.max]), timed(np.array([199], "M8[ns]"))])
    assert amounts(joined) == [Fraction("253402300799.999999"), Fraction("1e-7")]
