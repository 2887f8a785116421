"""Searches that would never end are stopped by Ctrl-C or by the memory limit."""

import signal
import time

import pytest
from support import ALGORITHMS, needs_posix, run_python, start_python

import desq

ENDLESS = [list(range(60))] * 8

INTERRUPTED = """
import _thread, random, signal, sys, time
import desq

signal.signal(signal.SIGINT, signal.default_int_handler)
algorithm, threads = sys.argv[1], int(sys.argv[2])
rng = random.Random(0)
corpus = desq.Corpus(rng.choices(range(4), k=300) for _ in range(2000))
print("mining", flush=True)
try:
    desq.mine(corpus, "(.)[.{0,9}(.)]*", min_support=9, algorithm=algorithm, threads=threads)
except KeyboardInterrupt:
    while _thread._count():  # one may have been starting just then
        time.sleep(0.01)
    print("stopped", flush=True)
print(list(desq.mine([["a"]], "(.)", min_support=1, algorithm=algorithm, threads=threads)))
"""


@needs_posix
@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("algorithm", ["dfs", "count", "naive"])
@pytest.mark.unsanitized
def test_ctrl_c_stops_mining_and_leaves_the_process_usable(algorithm, threads):
    with start_python("-c", INTERRUPTED, algorithm, threads, text=True) as process:
        try:
            assert process.stdout.readline() == "mining\n"
            time.sleep(0.3)
            process.send_signal(signal.SIGINT)
            out, err = process.communicate(timeout=20)
        finally:
            process.kill()
    assert (out, err) == ("stopped\n[Pattern(items=('a',), support=1)]\n", "")


OFTEN_INTERRUPTED = """
import random, signal
import desq

signal.signal(signal.SIGALRM, signal.default_int_handler)
rng = random.Random(0)
corpus = desq.Corpus(rng.choices(range(9), k=100) for _ in range(100))
expected = desq.mine(corpus, "(.)", min_support=1, threads=2)
for _ in range(500):
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.001 + 0.002 * rng.random())
        while True:
            desq.mine(corpus, "(.)", min_support=1, threads=2, memory_limit="1GB")
    except KeyboardInterrupt:
        pass
print(desq.mine(corpus, "(.)", min_support=1, threads=2) == expected)
"""


@needs_posix
@pytest.mark.unsanitized
def test_ctrl_c_is_heard_at_any_moment_of_starting_and_ending_threads():
    assert run_python("-c", OFTEN_INTERRUPTED)[:2] == (0, "True\n")


ENDLESS_IN_A_DAEMON = """
import random, threading, time
import desq
from desq._background import _running

rows = [random.choices("abcdefgh", k=400) for _ in range(500)]
options = {"min_support": 2, "threads": 2, "memory_limit": "2GB"}
threading.Thread(target=desq.mine, args=[rows, "[.*(.)]+"], kwargs=options, daemon=True).start()
while len(_running) < 2:
    time.sleep(0.01)
"""


def test_exit_stops_a_search_in_a_daemon_thread():
    assert run_python("-c", ENDLESS_IN_A_DAEMON) == (0, "", "")


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_the_memory_limit_stops_with_advice(algorithm, threads):
    options = {"min_support": 2, "algorithm": algorithm, "threads": threads, "memory_limit": "20MB"}
    with pytest.raises(desq.MemoryLimitError, match="min_support"):
        desq.mine(ENDLESS, "[.*(.)]+", **options)
    assert len(desq.mine(ENDLESS, "[.*(.)]{2}", **options)) == 60 * 59 // 2
