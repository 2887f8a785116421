"""Time and peak memory on large synthetic text, from the plain file to the ordered patterns.

    python -m bench.scale growth    4 and 40 million items: read, then mine n-grams
    python -m bench.scale paper     430 million items: read, save, reopen, mine T1, T3 and N1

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

from bench.engines.catalog import BASELINE, RELEASE
from bench.records import Case, Measurement, Run, Status, describe_machine
from bench.scale import steps, zipf
from bench.scale.steps import Query, Step
from bench.versions import module_command
from desq import DesqError

PAPER_ITEMS = 430_279_662
DISK_BYTES_PER_ITEM = 13  # the plain file and the .desq file together
GROWTH_LIMIT = 13
GROWTH_MEMORY_LIMIT = 10**9
PAPER_MEMORY_LIMIT = 4 * 10**9

NGRAMS = "(.){1,5}"
PAPER_QUERIES = {
    "T1": Query(NGRAMS, 100),
    "T3": Query("(.^){1,5}", 1000),
    "N1": Query("ENTITY (VERB+ NOUN+? ADP?) ENTITY", 10, ("ENTITY",)),
}
_OWN = [sys.executable, "-m", steps.__name__]


def _call(command: Sequence[str], *call: object) -> list[Step]:
    """Runs a function of `steps` in a new process."""
    done = subprocess.run([*command, json.dumps(call, default=str)], stdout=subprocess.PIPE)
    if done.returncode:
        raise SystemExit(f"{call[0]} failed")
    return [Step(*fields) for fields in json.loads(done.stdout)]


def _corpus(cache: Path, item_count: int) -> Path:
    """Its folder. The files have just been written or read, so no version waits for the disk."""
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


def _heading(engine: str, item_count: int) -> None:
    print(f"\n{engine} on a synthetic Zipf corpus of {item_count:,} items\n")
    print("| Step | Seconds | Peak memory (MB) | Result |\n| --- | ---: | ---: | --- |", flush=True)


def _shown(done: list[Step]) -> list[Step]:
    for name, seconds, peak_bytes, result, _ in done:
        print(f"| {name} | {seconds:.2f} | {peak_bytes / 1e6:,.0f} | {result} |", flush=True)
    return done


def growth(scratch: Path, args: argparse.Namespace) -> bool:
    seconds, peaks = [], []
    largest = args.items or 40_000_000
    for item_count, support in [(largest // 10, 10), (largest, 100)]:
        folder = _corpus(args.cache or scratch, item_count)
        _heading(BASELINE, item_count)
        call = ("read_and_mine", folder, item_count, Query(NGRAMS, support), args.threads)
        runs = [_call(_OWN, *call) for _ in range(args.runs)]
        best = _shown(min(runs, key=lambda done: sum(step.seconds for step in done)))
        seconds.append(sum(step.seconds for step in best))
        peaks.append(best[-1].peak_bytes)
    time_ratio, memory_ratio = seconds[1] / seconds[0], peaks[1] / peaks[0]
    print(f"\nTen times the items: {time_ratio:.1f} times the time, {memory_ratio:.1f} the memory")
    print(f"Goal: at most {GROWTH_LIMIT} times each, in {GROWTH_MEMORY_LIMIT / 1e9:g} GB")
    return max(time_ratio, memory_ratio) <= GROWTH_LIMIT and peaks[1] <= GROWTH_MEMORY_LIMIT


def paper(scratch: Path, args: argparse.Namespace) -> bool:
    item_count, path = args.items or PAPER_ITEMS, scratch / "corpus.desq"
    commands = {BASELINE: _OWN}
    if args.release:
        commands[RELEASE] = module_command(args.release, steps.__name__)
    done: dict[str, list[Step]] = {}
    for engine, command in commands.items():
        folder = _corpus(args.cache or scratch, item_count)
        _heading(engine, item_count)
        done[engine] = _shown(_call(command, "read_and_save", folder, item_count, path))
        done[engine] += _shown(_call(command, "reopen", path))
        for name in args.query or PAPER_QUERIES:
            call = (path, name, PAPER_QUERIES[name], args.threads)
            done[engine] += _shown(_call(command, "mine_saved", *call, engine == BASELINE))
            if args.unsifted and engine == BASELINE:
                _check_equal([done[engine][-1], *_shown(_call(command, "mine_unsifted", *call))])
        path.unlink()
    run = Run(describe_machine(), None)
    for same_steps in zip(*done.values(), strict=True):
        _check_equal(same_steps)
        run.cases.append(_case(dict(zip(done, same_steps, strict=True)), item_count))
    if args.json:
        run.save(args.json)
    print(f"\nGoal: at most {PAPER_MEMORY_LIMIT / 1e9:g} GB")
    return max(step.peak_bytes for step in done[BASELINE]) <= PAPER_MEMORY_LIMIT


def _check_equal(same_steps: Sequence[Step]) -> None:
    if len({step.evidence for step in same_steps}) > 1:
        raise SystemExit(f"{same_steps[0].name}: the results disagree")


def _case(by_engine: dict[str, Step], item_count: int) -> Case:
    results = {
        engine: Measurement(Status.RIGHT, 0, "samples", step.seconds, peak_bytes=step.peak_bytes)
        for engine, step in by_engine.items()
    }
    name, suite = by_engine[BASELINE].name, f"scale:{item_count}"
    variant = f"{item_count / 1e6:,.0f} million items"
    return Case(name, variant, "", 0, 0, item_count, True, False, None, None, results, suite)


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        "python -m bench.scale",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("run", choices=["growth", "paper", "prepare"], help="prepare only writes paper's corpus")
    add("--items", type=int, help="the size of the (larger) corpus")
    add("--threads", type=int, help="for mining (default: all cores)")
    add("--runs", type=int, default=3, help="growth shows the best of these")
    add("--query", action="append", choices=PAPER_QUERIES, help="paper mines only these")
    add("--release", metavar="PYTHON", help="paper also runs the desq that this Python has")
    add("--unsifted", action="store_true", help="paper also mines without sifting")
    add("--json", type=Path, metavar="FILE", help="paper saves its run for `bench --show`")
    add("--scratch", type=Path, help="where the files go until the run ends")
    add("--cache", type=Path, help="where the plain files are kept for later runs")
    args = parser.parse_args(arguments)
    if args.run == "prepare":
        _corpus(args.cache or parser.error("prepare needs a --cache"), args.items or PAPER_ITEMS)
        return 0
    try:
        with tempfile.TemporaryDirectory(prefix="desq-scale-", dir=args.scratch) as scratch:
            met = {"growth": growth, "paper": paper}[args.run](Path(scratch), args)
    except DesqError as error:
        parser.error(str(error))
    print("The goal is met." if met else "The goal is missed.")
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
