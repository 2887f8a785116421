"""A corpus keeps its contents when its `.desq` file is overwritten in place.

A failure here kills the process, so most cases run in one of their own.
"""

import mmap
import os
import sys

import pytest
from support import needs_posix, run_python

import desq
from desq._formats.stored import mapping
from desq._input import Source

needs_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's leases")

OPENING = """
import os, shutil, sys, tempfile
import desq
from desq._formats.stored import mapping

path, other = sys.argv[1:]
desq.Corpus([["a", "b"]] * 20_000).save(path)
desq.Corpus([["c"]]).save(other)

def no_room():
    raise OSError("no room")

def support():
    return desq.mine(corpus, "(a b)", min_support=1)[0].support
"""
LARGE = "mapping._LARGEST_READ = 0\n"
NO_LEASE = "writer = open(path, 'r+b')\n"
NO_ROOM = "tempfile.TemporaryFile = no_room\n"


def run(tmp_path, script):
    return run_python("-W", "ignore", "-c", OPENING + script, tmp_path / "1", tmp_path / "2")


@pytest.mark.parametrize(
    "setting",
    ["", LARGE, LARGE + NO_ROOM, LARGE + NO_LEASE, LARGE + NO_LEASE + NO_ROOM],
    ids=["small", "large", "no room", "no lease", "neither"],
)
def test_a_corpus_and_a_search_under_way_outlive_their_file(tmp_path, setting):
    script = """
corpus = desq.read(path)
hits = desq.search(corpus, "(a b)")
shutil.copyfile(other, path)
print(support(), len(list(hits)), corpus[-1], list(desq.read(path)))
"""
    assert run(tmp_path, setting + script) == (0, "20000 20000 ('a', 'b') [('c',)]\n", "")


@needs_posix
def test_another_program_overwrites_the_file_during_the_mining(tmp_path):
    script = """
import subprocess
corpus = desq.read(path)
copying, supports = subprocess.Popen(["cp", other, path]), set()
while copying.poll() is None:
    supports.add(support())
print(copying.returncode, supports | {support()})
"""
    assert run(tmp_path, LARGE + script) == (0, "0 {20000}\n", "")


@needs_posix
def test_a_forked_child_keeps_the_corpus_too(tmp_path):
    script = """
corpus = desq.read(path)
reading, writing = os.pipe()
if os.fork():
    shutil.copyfile(other, path)
    os.write(writing, b"!")
    os.wait()
else:
    os.read(reading, 1)
print(support())
"""
    assert run(tmp_path, LARGE + script) == (0, "20000\n20000\n", "")


@needs_linux
@pytest.mark.parametrize(
    ("has_lease", "mode", "is_copied"),
    [(True, 0o644, False), (False, 0o444, False), (False, 0o644, True)],
)
def test_a_large_file_is_copied_only_if_nothing_guards_it(
    tmp_path, monkeypatch, has_lease, mode, is_copied
):
    monkeypatch.setattr(mapping, "_LARGEST_READ", 0)
    desq.Corpus([["a"]]).save(path := tmp_path / "corpus.desq")
    with path.open("rb" if has_lease else "r+b"):  # Linux leases no file that is open for writing.
        path.chmod(mode)
        contents = mapping.lasting_contents(Source(path))
    assert isinstance(contents, mmap.mmap)
    assert contents[:] == path.read_bytes()
    with open("/proc/self/maps", "rb") as maps:  # noqa: PTH123
        assert (os.fsencode(path) not in maps.read()) == is_copied
