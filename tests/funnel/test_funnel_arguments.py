"""What `funnel` takes, what it refuses, and how it is stopped."""

import signal
import threading
import time
from datetime import datetime, timedelta

import numpy as np
import pytest
from support import needs_posix, start_python

import desq

START = datetime(2024, 1, 1)
DATED = desq.Corpus(
    [["a b", "c", "[x]"], ["a b", "c"]],
    times=[[START + timedelta(hours=hour) for hour in row] for row in ([0, 2, 3], [0, 30])],
    columns={"device": [["phone"] * 3, ["desk"] * 2]},
)


def supports(*arguments, **options):
    return [row.support for row in desq.funnel(*arguments, **options)]


def test_a_name_stands_as_it_is():
    assert supports(DATED, ["a b", "[x]"]) == [2, 1]
    assert supports(DATED, ["'a b'{device = desk}", "c"]) == [1, 1]
    assert supports(DATED, ["c", "[x]"], without="a b") == [2, 1]


def test_plain_lists_integers_and_any_iterable_of_steps():
    assert desq.funnel([[1, 2], [2, 1], []], np.array([1, 2])) == [
        (1, 2, None, None, None, None),
        (2, 1, 0.5, None, None, None),
    ]
    assert supports([[1, 0, 2], [1, 2]], iter(["1", 2]), without=0) == [2, 1]


def test_a_corpus_without_events():
    for corpus, reached in (([], []), ([[], []], [0, 0])):
        found = desq.funnel(corpus, [".", "."])
        assert ([row.support for row in found], found.reached.tolist()) == ([0, 0], reached)


@pytest.mark.parametrize("within", ["2h", " 120 min", timedelta(hours=2), np.timedelta64(2, "h")])
def test_within_is_inclusive_however_it_is_written(within):
    assert supports(DATED, ["a b", "c", "[x]"], within=within) == [2, 1, 0]


def test_dates_give_timedeltas():
    hours = [timedelta(hours=n) for n in (16, 27.2)]
    assert desq.funnel(DATED, ["a b", "c"])[1] == ("c", 2, 1.0, *hours, None)


def test_reached_selects_sequences_and_labels_them():
    found = desq.funnel(DATED, ["a b", "c", "[x]"])
    assert list(DATED[found.reached == 2]) == [("a b", "c")]
    labelled = desq.Corpus(DATED, labels=found.reached == 3)
    assert desq.contrast(labelled, "(.)", target=True)[0].items == ("[x]",)


@pytest.mark.parametrize(
    ("steps", "options", "message"),
    [
        ([], {}, "no steps"),
        ("a b", {}, "steps must be a list"),
        ({"c", "a b"}, {}, "steps must be a list"),
        (None, {}, "steps must be a list"),
        (["c", None], {}, "step 2 must be a name"),
        (["c", ["c", "a b"]], {}, r"step 2 .* write '\[a \| b\]'"),
        (["c", ""], {}, "step 2: .*empty"),
        (["c", "C"], {}, "step 2: unknown item 'C'.* did you mean c"),
        (["a  b"], {}, "step 1: unknown item 'a  b'; did you mean 'a b'"),
        (["(c)"], {}, r"(?s)step 1: .*capture.*\^"),
        (["c c"], {}, r"(?s)step 1: .*\^"),
        (["c{device ="], {}, r"(?s)step 1: .*\^"),
        (["c{browser = x}"], {}, "step 1: .*browser.*device.*columns="),
        (["c{device > 5}"], {}, r"(?s)(phone|desk).*c\{device > 5\}"),
        (["c"], {"without": "(c)"}, "without: .*capture"),
        (["c"], {"without": ["c"]}, "without must be a name"),
        (["c"], {"same": "browser"}, "same: .*browser.*device.*columns="),
        (["c"], {"by": "browser"}, "by: .*browser.*device.*columns="),
        (["c"], {"by": ["device"]}, "by must be the name of one column"),
        (["c"], {"within": 5}, "within: .*needs a unit"),
        (["c"], {"within": "5m"}, "within: .*write 5min"),
        (["c"], {"within": ""}, "within: a duration is one number"),
        (["c"], {"within": timedelta(-1)}, "within .*not negative"),
        (["c"], {"threads": 0}, "threads must be"),
    ],
)
def test_bad_arguments(steps, options, message):
    with pytest.raises(desq.DesqError, match=message):
        desq.funnel(DATED, steps, **options)


def test_within_must_suit_the_times():
    with pytest.raises(desq.ArgumentError, match=r"within needs times.*order="):
        desq.funnel([["a"]], ["a"], within="1h")
    with pytest.raises(desq.DesqError, match="within: the times of this corpus are numbers"):
        desq.funnel(desq.Corpus([["a"]], times=[[1]]), ["a"], within="1h")


def test_by_takes_a_thousand_values_and_same_any_number():
    values = [[number, number] for number in range(1001)] + [[None, None]]
    corpus = desq.Corpus([["a", "b"]] * 1002, columns={"n": values})
    assert supports(corpus, ["a", "b"], same="n") == [1001, 1001]
    with pytest.raises(desq.DataError, match="column 'n' has 1,001 different values"):
        desq.funnel(corpus, ["a"], by="n")
    groups = [row.group for row in desq.funnel(corpus[1:], ["a"], by="n")]
    assert groups == [*sorted(range(1, 1001), key=str), None]


def test_memory_limit():
    corpus = desq.Corpus([["a"] * 20_000], columns={"n": [[1] * 20_000]})
    assert supports(corpus, ["a", "a"], memory_limit="100kB") == [1, 1]
    with pytest.raises(desq.MemoryLimitError, match="fewer steps"):
        desq.funnel(corpus, ["a", "a"], same="n", memory_limit="100kB")


# Every start gets through all steps but the last, which takes minutes for each of the sequences.
INTERRUPTED = """
import signal
import desq

signal.signal(signal.SIGINT, signal.default_int_handler)
corpus = desq.Corpus([["a"] * 400_000] * 2, times=[range(400_000)] * 2)
for threads in (1, 2):
    try:
        print("searching", flush=True)
        desq.funnel(corpus, ["a"] * 30_000, within=29_998, threads=threads)
    except KeyboardInterrupt:
        print("stopped", flush=True)
"""


@needs_posix
@pytest.mark.unsanitized
def test_ctrl_c_stops_the_search_of_one_sequence():
    with start_python("-c", INTERRUPTED, text=True) as process:
        watchdog = threading.Timer(30, process.kill)
        watchdog.start()
        try:
            for _ in range(2):
                assert process.stdout.readline() == "searching\n"
                time.sleep(0.5)
                process.send_signal(signal.SIGINT)
                assert process.stdout.readline() == "stopped\n"
        finally:
            watchdog.cancel()
            process.kill()
