"""The command line that the benchmarks on a drawn click log share."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence

from bench.workloads import clicks

Report = Callable[[int, int, float], Iterator[str]]  # of the seed, the events and the budget


class WrongResult(Exception):
    pass


def run(name: str, description: str, report: Report, arguments: Sequence[str] | None) -> int:
    """Prints the report as it goes. The exit status is 1 if a result is wrong."""
    parser = argparse.ArgumentParser(prog=f"python -m {name}", description=description)
    parser.add_argument("seed", type=int, metavar="SEED")
    parser.add_argument("--scale", type=float, default=1, help="of 10 million events; from 0.01")
    parser.add_argument("--budget", type=float, default=0.3, metavar="SECONDS", help="for repeats")
    options = parser.parse_args(arguments)
    if options.scale < 0.01:
        parser.error("--scale must be at least 0.01, or the log may lack some pages")
    try:
        for part in report(options.seed, round(options.scale * clicks.FULL_SCALE), options.budget):
            print(part, end="\n\n", flush=True)
    except WrongResult as error:
        print(f"{name}: {error}", file=sys.stderr)
        return 1
    return 0
