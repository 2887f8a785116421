"""Endless searches of baskets and times are stopped by Ctrl-C or by the memory limit."""

import signal
import threading
import time

import pytest
from support import ALGORITHMS, needs_posix, start_python

import desq

# One process takes all the jobs, since starting it costs more than they do.
INTERRUPTED = """
import _thread, random, signal, sys, time
import desq

signal.signal(signal.SIGINT, signal.default_int_handler)
rng = random.Random(0)
rows = [[rng.sample(range(9), 5) for _ in range(100)] for _ in range(100)]
corpus = desq.Corpus(rows, times=[range(100)] * 100, labels=["x", "y"] * 50)
sets, waits = "[.*(. & .*)]+", "(. & .*) [;{1,9} (. & .*)]*"
for job in sys.argv[1:]:
    print("mining", flush=True)
    try:
        eval(job)
    except KeyboardInterrupt:
        while _thread._count():  # one may have been starting just then
            time.sleep(0.01)
        print("stopped", flush=True)
print(list(desq.mine([[{"a", "b"}]], "(. & .)", min_support=1)))
"""
JOBS = [
    "desq.mine(corpus, sets, min_support=9, threads=1)",
    "desq.mine(corpus, waits, min_support=9, threads=2)",
    "desq.mine(corpus, waits + ' ;within 50', min_support=9, threads=2)",
    "desq.mine(corpus, waits, min_support=9, algorithm='count', threads=1)",
    "desq.mine(corpus, sets, min_support=9, closed=True, threads=2)",
    "desq.mine(corpus, waits, min_support=9, count='occurrences', threads=1)",
    "desq.rules(corpus, sets, sets, min_support=9, threads=2)",
    "desq.rules(corpus, sets, waits, count='occurrences', min_support=9, threads=1)",
    "desq.contrast(corpus, sets, target='x', rank='significance', cover=True, threads=2)",
    "desq.contrast(corpus, '^(. & .)', target='x', permutations=10**7, threads=2)",
]


@needs_posix
@pytest.mark.unsanitized
def test_ctrl_c_stops_each_job_and_leaves_the_process_usable():
    with start_python("-c", INTERRUPTED, *JOBS, text=True) as process:
        watchdog = threading.Timer(60, process.kill)
        watchdog.start()
        try:
            for job in JOBS:
                assert process.stdout.readline() == "mining\n", job
                time.sleep(0.2)
                process.send_signal(signal.SIGINT)
                assert process.stdout.readline() == "stopped\n", job
            assert process.stdout.read() == "[Pattern(items=(('a', 'b'),), support=1)]\n"
        finally:
            watchdog.cancel()
            process.kill()


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.unsanitized
def test_all_subsets_of_a_huge_basket_stop_with_advice(algorithm, threads):
    options = {"min_support": 2, "algorithm": algorithm, "threads": threads, "memory_limit": "5MB"}
    size = 10_000 if algorithm in ("auto", "dfs") else 40  # the others read it for each subset
    with pytest.raises(desq.MemoryLimitError, match="min_support"):
        desq.mine([[tuple(range(size))]] * 2, "(. & .*)", **options)
    assert len(desq.mine([[tuple(range(60))]] * 2, "(. & .)", **options)) == 60 * 59 // 2


@pytest.mark.parametrize(
    ("job", "arguments", "options"),
    [
        ("mine", ["(.) [;{1,9} (.)]*"], {}),
        ("mine", ["[.*(.)]+ ;within 50"], {}),
        ("mine", ["(.) [;{1,9} (.)]{0,30}"], {"closed": True}),
        ("mine", ["[.*(.)]+"], {"count": "occurrences"}),
        ("rules", ["[.*(.)]+", "(.)"], {"gap": ";{,9}"}),
        ("rules", ["[.*(.)]+", "(.)"], {"gap": ";{,9}", "count": "occurrences"}),
        ("contrast", ["[.*(.)]+"], {"target": "x", "top_k": 10**9, "rank": "significance"}),
        ("contrast", ["[.*(.)]+"], {"target": "x", "top_k": 10**9}),
    ],
    ids=str,
)
def test_the_memory_limit_stops_each_job_with_advice(job, arguments, options):
    rows = [range(60), range(60), range(100, 160)]
    corpus = desq.Corpus(rows, times=[range(60)] * 3, labels=["x", "x", "y"])
    with pytest.raises(desq.MemoryLimitError, match=r"min_support|top_k"):
        getattr(desq, job)(corpus, *arguments, min_support=2, memory_limit="20MB", **options)
