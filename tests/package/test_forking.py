"""A child that is forked while another thread is in desq must be able to use desq."""

import pytest
from support import needs_posix, run_python

pytestmark = [needs_posix, pytest.mark.unsanitized]

# The other thread calls `pause` at the worst moment. It goes on once the fork has begun.
SCRIPT = """
import os, signal, sys, threading, time
import desq

corpus = desq.Corpus([list("abcab"), list("bca")] * 500, labels=[0, 1] * 500)
parent, has_paused, is_forking = os.getpid(), threading.Event(), threading.Event()
os.register_at_fork(before=is_forking.set)

def pause():
    if os.getpid() == parent and not has_paused.is_set():
        has_paused.set()
        is_forking.wait()
        time.sleep(0.1)

def pause_in(is_wanted):
    threading.setprofile(lambda frame, event, _: is_wanted(frame) and pause())

def fork_and_work():
    if not os.fork():
        signal.alarm(20)
        work()
        os._exit(0)
    return os.wait()[1]

def work():
    assert len(desq.mine(corpus, "(.) .? (.)", min_support=1, progress=True)) == 6
    assert corpus.labels[1] == 1
"""
ONE_FORK = """
threading.Thread(target=work).start()
assert has_paused.wait(20)
print(fork_and_work())
"""


@pytest.mark.parametrize(
    "place",
    [
        "frame.f_globals['__name__'] == 'tqdm.std'",
        "frame.f_code.co_name == 'display'",
        "frame.f_code.co_name == 'labels'",
    ],
    ids=["importing tqdm", "drawing a bar", "computing an attribute"],
)
def test_a_fork_at_the_worst_moment(place):
    script = f"{SCRIPT}pause_in(lambda frame: {place}){ONE_FORK}"
    assert run_python("-c", script)[:2] == (0, "0\n")


def test_a_fork_while_desq_imports_one_of_its_own_modules():
    setting = """
def work():
    assert "a b" in repr(desq.mine(corpus, "(a b)", min_support=1))
pause_in(lambda frame: frame.f_globals["__name__"] == "desq._output.display")
"""
    assert run_python("-c", SCRIPT + setting + ONE_FORK)[:2] == (0, "0\n")


def test_forks_while_another_thread_mines():
    script = """
import numpy as np
rows = np.random.default_rng(0).integers(0, 9, (20_000, 20))
corpus, has_ended = desq.Corpus(rows.tolist()), threading.Event()

def work():
    assert len(desq.mine(corpus, "(1 .)", min_support=1)) == 9

def keep_working():
    while not has_ended.is_set():
        work()

threading.Thread(target=keep_working).start()
print(next(filter(None, (fork_and_work() for _ in range(30))), 0))
has_ended.set()
"""
    assert run_python("-c", SCRIPT + script)[:2] == (0, "0\n")
