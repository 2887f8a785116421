"""Times pairs of a plain query and a twin that does the same work, and checks every result."""

from __future__ import annotations

import argparse
import signal
import sys
import tempfile
from collections.abc import Iterator, Sequence
from operator import attrgetter
from pathlib import Path
from statistics import geometric_mean

from bench.corpora import Corpora
from bench.engines.catalog import ENGINES, release
from bench.process import NoResult
from bench.records import describe_machine
from bench.report import duration, table
from bench.twins.drawing import KINDS, draw
from bench.twins.timing import LEAST_RISE, Timer, Timing
from bench.workloads import Workload
from desq import ArgumentError, DesqError

_MEAN_TARGET, _WORST_TARGET = 2, 4


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m bench.twins", description=__doc__)
    add = parser.add_argument
    add("seed", type=int, metavar="SEED")
    add(
        "wanted",
        nargs="*",
        metavar="KIND",
        help=f"only these, of {', '.join(KINDS)}; or names such as '*/funnel/FIFA'",
    )
    add("--cache", type=Path, metavar="DIRECTORY", help="keep corpora, supports and digests here")
    add("--prepare", action="store_true", help="fill the cache, but measure nothing")
    add("--release", metavar="PYTHON", help='check by this Python\'s desq, not algorithm="count"')
    add("--budget", type=float, default=0.6, metavar="SECONDS", help="for a pair's repeats")
    return parser


def _query(workload: Workload) -> str:
    options = [f"{name}={value!r}" for name, value in workload.options.items()]
    return " ".join([f"`{workload.expression}`", *options, f"at {workload.min_support:,}"])


def _pair_row(timing: Timing) -> list[str]:
    costs = (timing.plain, timing.twin)
    return [
        timing.pair.name,
        f"{timing.time_ratio:.2f}×",
        f"{timing.memory_ratio:.2f}×",
        *(f"{duration(cost.seconds)}, {cost.rise_bytes / 1e6:.0f} MB" for cost in costs),
        f"{timing.patterns:,}",
        _query(timing.pair.twin),
    ]


def _group_row(name: str, timings: Sequence[Timing]) -> list[str]:
    cells, is_met = [f"{name} ({len(timings)})"], True
    for ratio in map(attrgetter, ["time_ratio", "memory_ratio"]):
        mean, worst = geometric_mean(map(ratio, timings)), max(timings, key=ratio)
        cells += [f"{mean:.2f}×", f"{ratio(worst):.2f}× {worst.pair.name.removeprefix(name + '/')}"]
        is_met &= mean <= _MEAN_TARGET and ratio(worst) <= _WORST_TARGET
    return [*cells, "yes" if is_met else "**no**"]


def _report(timings: Sequence[Timing]) -> Iterator[str]:
    yield f"Measured on: {describe_machine()}."
    header = ["pair", "time", "memory", "plain", "twin", "patterns", "the twin's query"]
    yield table(header, map(_pair_row, timings), numbers=False)
    yield (
        "Ratios are the twin's cost over the plain query's, and means are geometric. Memory is the"
        f" rise over the loaded corpus, and counts as at least {LEAST_RISE / 1e6:g} MB. The target"
        f" is at most {_MEAN_TARGET} as a mean, and {_WORST_TARGET} for any pair."
    )
    groups = {kind: [each for each in timings if each.pair.kind == kind] for kind in KINDS}
    rows = [_group_row(name, group) for name, group in {**groups, "all": timings}.items() if group]
    yield table(["twins", "time", "at worst", "memory", "at worst", "met"], rows, numbers=False)


def _run(options: argparse.Namespace, scratch: Path) -> int:
    if options.prepare and not options.cache:
        raise ArgumentError("--prepare needs a --cache to fill")
    reference = release(options.release) if options.release else ENGINES["count"]
    corpora = Corpora(options.cache.resolve() if options.cache else scratch)
    if not (pairs := draw(options.seed, corpora, options.wanted)):
        raise ArgumentError(f"no pair has that kind or name; the kinds are {', '.join(KINDS)}")
    timer = Timer(corpora, scratch, reference.command())
    digests = timer.expected_digests(pairs)
    if options.prepare:
        return 0
    timings, failures = [], []
    for pair, expected in zip(pairs, digests, strict=True):
        try:
            timings.append(timer.time(pair, expected, options.budget))
            print(f"{pair.name}: {timings[-1].time_ratio:.2f}×", file=sys.stderr)
        except NoResult as failure:
            failures.append(f"**{pair.name}: {failure.status.value}.** {failure.note}")
    print(*_report(timings), *failures, sep="\n\n")
    return int(bool(failures))


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status is 1 if a query was wrong or failed."""
    options = _parser().parse_intermixed_args(arguments)
    try:
        with tempfile.TemporaryDirectory(prefix="desq-twins-") as scratch:
            return _run(options, Path(scratch))
    except (DesqError, NoResult) as error:
        print(f"bench.twins: {error}", file=sys.stderr)
        return 2


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # no engine is left running
    sys.exit(main())
