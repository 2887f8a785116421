"""Time and peak memory on large synthetic text, from the plain file to the ordered patterns.

It reads, saves and reopens a corpus of the paper's size, and mines T1, T3 and N1.
Peak memory is the resident set, mapped files included. Linux and macOS only.
"""

from __future__ import annotations

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from bench.records import describe_machine
from bench.scale import steps, zipf
from bench.scale.steps import Query

PAPER_ITEMS = 430_279_662
DISK_BYTES_PER_ITEM = 13  # the plain file and the .desq file together

PAPER_QUERIES = {
    "T1": Query("(.){1,5}", 100),
    "T3": Query("(.^){1,5}", 1000),
    "N1": Query("ENTITY (VERB+ NOUN+? ADP?) ENTITY", 10, ("ENTITY",)),
}


def _run_steps(*call: object) -> None:
    """Runs a function of `steps` in a new process, and prints a row for each of its steps."""
    command = [sys.executable, "-m", steps.__name__, json.dumps(call, default=str)]
    done = subprocess.run(command, stdout=subprocess.PIPE)
    if done.returncode:
        raise SystemExit(f"{call[0]} failed")
    for name, seconds, peak_bytes, result in json.loads(done.stdout):
        print(f"| {name} | {seconds:.2f} | {peak_bytes / 1e6:,.0f} | {result} |", flush=True)


def _corpus(cache: Path, item_count: int) -> Path:
    """Its folder. The files have just been written or read, so no step waits for the disk."""
    folder, part = cache / f"zipf-{item_count}", cache / "zipf.part"
    if folder.exists():
        with (folder / "sequences.tsv").open("rb") as stream:
            while stream.read(zipf.BATCH):
                pass
        return folder
    part.mkdir(parents=True, exist_ok=True)
    needed, free = DISK_BYTES_PER_ITEM * item_count, shutil.disk_usage(cache).free
    if free < needed:
        raise SystemExit(
            f"this needs {needed / 1e9:.1f} GB in {cache}, which has {free / 1e9:.1f} GB "
            "free; name another place with --scratch"
        )
    subprocess.run([sys.executable, "-m", zipf.__name__, str(part), str(item_count)], check=True)
    return part.rename(folder)


def _measure(folder: Path, saved: Path, options: argparse.Namespace) -> None:
    print(f"A synthetic Zipf corpus of {options.items:,} items, on: {describe_machine()}.\n")
    print("| step | seconds | peak MB | result |\n|---|--:|--:|---|", flush=True)
    _run_steps("read_and_save", folder, options.items, saved)
    _run_steps("reopen", saved)
    for name in options.query or PAPER_QUERIES:
        _run_steps("mine_saved", saved, name, PAPER_QUERIES[name], options.threads)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser("python -m bench.scale", description=__doc__)
    add = parser.add_argument
    add("--items", type=int, default=PAPER_ITEMS, help="the size of the corpus")
    add("--threads", type=int, help="for mining (default: all cores)")
    add("--query", action="append", choices=PAPER_QUERIES, help="mine only these")
    add("--scratch", type=Path, help="where the files go until the run ends")
    add("--cache", type=Path, help="where the plain files are kept for later runs")
    add("--prepare", action="store_true", help="fill the cache, but measure nothing")
    options = parser.parse_args(arguments)
    if options.prepare and not options.cache:
        parser.error("--prepare needs a --cache to fill")
    with tempfile.TemporaryDirectory(prefix="desq-scale-", dir=options.scratch) as scratch:
        folder = _corpus(options.cache or Path(scratch), options.items)
        if not options.prepare:
            _measure(folder, Path(scratch, "corpus.desq"), options)


if __name__ == "__main__":
    main()
