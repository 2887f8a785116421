"""Times desq and other miners on workloads, and checks every result."""

from __future__ import annotations

import argparse
import math
import signal
import sys
import tempfile
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from bench.corpora import Corpora
from bench.engines.catalog import BASELINE, ENGINES, GROUPS, RELEASE, Engine, plug_in, release
from bench.measure import Harness, Policy
from bench.process import NoResult
from bench.records import Run, Status, describe_machine
from bench.report import markdown, outcome
from bench.workloads import Workload, suites
from bench.workloads.supports import with_support
from desq import ArgumentError, DesqError

_DEFAULT_LIMIT = 20.0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m bench", description=__doc__)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="workloads to run, such as T1 'S*' (default: all)")
    add(
        "--workloads",
        action="append",
        metavar="SUITE",
        help=f"a TOML file, or one of {', '.join(suites.NAMES)}; may be repeated "
        "(default: listed if there is a ../shared, and otherwise synthetic)",
    )
    add(
        "--engines",
        metavar="A,B",
        help=f"to run beside desq, of {', '.join([*ENGINES, *GROUPS][1:])} "
        "(default: prefix-growth, and dfs and count if nothing else can check the result)",
    )
    add("--release", metavar="PYTHON", help="also run the desq that this Python has installed")
    add("--plug-in", action="append", default=[], metavar="NAME=COMMAND", help="another engine")
    add(
        "--limit",
        action="append",
        default=[],
        metavar="[ENGINE=]SECONDS",
        help=f"for one run of all engines, of one or of a group (default: {_DEFAULT_LIMIT:g})",
    )
    add("--budget", type=float, default=1, metavar="SECONDS", help="for repeats (default: 1)")
    add("--rounds", type=int, default=1, metavar="N", help="turns for each engine (default: 1)")
    add("--cache", type=Path, metavar="DIRECTORY", help="keep corpora and drawn supports here")
    add("--prepare", action="store_true", help="fill the cache and compile, but measure nothing")
    add("--json", type=Path, metavar="FILE", help="save the run, after each workload")
    add("--show", type=Path, nargs="+", metavar="FILE", help="report saved runs; measure nothing")
    return parser


def _workloads(options: argparse.Namespace, corpora: Corpora) -> list[Workload]:
    chosen = options.workloads or [suites.default()]
    workloads = [workload for name in chosen for workload in suites.load(name, corpora)]
    for name in options.names:
        if not any(fnmatchcase(workload.name, name) for workload in workloads):
            known = ", ".join(workload.name for workload in workloads)
            raise ArgumentError(f"no workload is named {name}; there are {known}")
    named = (w for name in options.names or "*" for w in workloads if fnmatchcase(w.name, name))
    workloads = list({(w.suite, w.name): w for w in named}.values())
    return [with_support(workload, corpora) for workload in workloads]


def _plug_ins(options: argparse.Namespace) -> dict[str, Engine]:
    engines = {RELEASE: release(options.release)} if options.release else {}
    for text in options.plug_in:
        name, _, command = text.partition("=")
        if not name or not command or name in [*ENGINES, *GROUPS, *engines]:
            raise ArgumentError(f"--plug-in takes NAME=COMMAND with a new name, not {text!r}")
        engines[name] = plug_in(name, command)
    return engines


def _expand(names: str, known: dict[str, Engine]) -> list[str]:
    expanded = [each for name in names.split(",") if name for each in GROUPS.get(name, [name])]
    if unknown := [name for name in expanded if name not in known]:
        raise ArgumentError(f"no engine is named {unknown[0]}; there are {', '.join(known)}")
    return expanded


def _policy(options: argparse.Namespace, known: dict[str, Engine]) -> Policy:
    limit = _DEFAULT_LIMIT
    limits: dict[str, float] = {}
    for text in options.limit:
        names, _, number = text.rpartition("=")
        try:
            seconds = float(number)
        except ValueError:
            seconds = math.nan
        if not 0 < seconds < 1e6:
            raise ArgumentError(f"--limit takes seconds above 0 and below a million, not {text!r}")
        if names:
            limits |= dict.fromkeys(_expand(names, known), seconds)
        else:
            limit = seconds
    if options.prepare and not options.cache:
        raise ArgumentError("--prepare needs a --cache to fill")
    if options.rounds < 1:
        raise ArgumentError("--rounds must be at least 1")
    return Policy(limit, limits, options.budget, options.rounds)


def _engine_names(workload: Workload, chosen: str | None, known: dict[str, Engine]) -> list[str]:
    if chosen is None:
        is_checked = (workload.expected and workload.expected.digest) or RELEASE in known
        chosen = "prefix-growth" if is_checked else "prefix-growth,dfs,count"
    plug_ins = [name for name in known if name not in ENGINES]
    return list(dict.fromkeys([BASELINE, *_expand(chosen, known), *plug_ins]))


def _measure(options: argparse.Namespace, scratch: Path) -> Run:
    known = ENGINES | _plug_ins(options)
    policy = _policy(options, known)
    corpora = Corpora(options.cache.resolve() if options.cache else scratch)
    plan = [
        (workload, [known[name] for name in _engine_names(workload, options.engines, known)])
        for workload in _workloads(options, corpora)
    ]
    for engine in {engine for _, engines in plan for engine in engines}:
        engine.check_installed()
    run = Run(describe_machine())
    harness = Harness(scratch, corpora, policy)
    for workload, engines in plan:
        if options.prepare:
            harness.prepare(workload, engines)
            continue
        case = harness.run(workload, engines)
        run.cases.append(case)
        times = ", ".join(f"{name} {outcome(each)}" for name, each in case.results.items())
        print(f"{case.workload}: {times}", file=sys.stderr)
        if options.json:
            run.save(options.json)
    return run


def _saved(paths: Sequence[Path]) -> Run:
    run = Run.load(paths[0])
    for path in paths[1:]:
        run.add(Run.load(path))
    return run


def _check_output(path: Path | None) -> None:
    if path and (not path.parent.is_dir() or path.is_dir()):
        raise ArgumentError(f"cannot write {path}: it must be a file in an existing directory")


def main(arguments: Sequence[str] | None = None) -> int:
    """The exit status is 1 if one of this project's engines was wrong or failed."""
    options = _parser().parse_intermixed_args(arguments)
    try:
        _check_output(options.json)
        with tempfile.TemporaryDirectory(prefix="desq-bench-") as scratch:
            run = _saved(options.show) if options.show else _measure(options, Path(scratch))
    except (DesqError, NoResult) as error:
        print(f"bench: {error}", file=sys.stderr)
        return 2
    if options.prepare:
        return 0
    print(markdown(run), end="")
    own = (each for c in run.cases for name, each in c.results.items() if name in GROUPS["own"])
    return int(any(result.status in (Status.WRONG, Status.FAILED) for result in own))


if __name__ == "__main__":
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # no engine is left running
    sys.exit(main())
