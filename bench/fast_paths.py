"""Shows what each fast path earns: `python -m bench.fast_paths [WORKLOADS.toml]`."""

from __future__ import annotations

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import desq
from bench.corpora import Corpora
from bench.pairs import median_ratio
from bench.workloads import Workload, suites
from desq._mining import tuning

# How to switch each path off, and the workloads that it is meant for.
PATHS: dict[str, tuple[dict[str, Any], tuple[str, ...]]] = {
    "prefilter": ({"prefilter_percent": 0}, ("N1", "N3", "optional parts")),
    "SSSE3 look-up": ({"byte_shuffles": False}, ("P3",)),
    "table of steps": ({"step_row": 0}, ("S4", "noun phrases")),
    "narrow cells": ({"wide_cells": True}, ("S1", "noun phrases")),
    "chain search": ({"chain_search": False}, ("T2", "N4", "A2")),
    "several chains": ({"share_per_way": 1}, ("short noun phrases",)),
    "an unbounded gap in a chain": ({"longest_rest": 0}, ("adjective, then noun",)),
    "no chain for rare matches": ({"rare_share": 0}, ("names, then symbols",)),
    "padded copy": ({"padded_bytes": 0}, ("T1", "T2", "before groceries")),
    "growing firsts": ({"growing_firsts": False}, ("verbs in a row",)),
    "gathered n-grams": ({"small_ngram": 0}, ("LEVIATHAN-4grams", "T1")),
    "two weights": ({"two_weights": False}, ("K1",)),
    "motif table": ({"motif_patterns": 0}, ("P1",)),
    "rigid table": ({"rigid_patterns": 0}, ("P3", "P4")),
    "gap loops": ({"fact_bytes": 0}, ("adjectives, then nouns",)),
    "first occurrences": ({"first_occurrences": False}, ("produce, meat, deli",)),
    "twin subtrees": ({"merge_twins": False}, ("N4",)),
    "dense search": ({"dense_search": False}, ("S2",)),
    "bitmap search": ({"bitmap_bytes": 0}, ("B1",)),
    "last cells": ({"last_cells_share": 0}, ("B1",)),
    "backward scan": ({"backscan": 0}, ("BMS1-closed-34", "C1")),
    "few rows": ({"few_rows": False}, ("BMS1-closed-36",)),
    "equal databases": ({"trial_bytes": 1 << 20}, ("even lengths",)),
    "suffix search": ({"suffix_search": False}, ("closed occurrences",)),
    "length filter": ({"length_filter": False}, ("two sets or more", "six or more")),
}


class Variant(NamedTuple):
    """Another query on the corpus of a listed workload, with its options unless it has its own."""

    base: str
    expression: str
    min_support: int
    options: dict[str, Any] | None = None


# No listed workload needs these paths.
_VARIANTS = {
    "produce, meat, deli": Variant("A2", "(d:PRODUCE^) .* (d:MEAT=^) .* (d:DELI=^)", 50),
    "before groceries": Variant("A2", "(.^){1,2} d:GROCERY", 400),
    "short noun phrases": Variant("N1", "(DET? ADJ? NOUN)", 10),
    "optional parts": Variant("P3", "([I|M] .? [K|H] .? [D|T]{1,2})", 2),
    "verbs in a row": Variant("N1", "(VERB^){1,4}", 2),
    "adjective, then noun": Variant("N1", "(ADJ) .* (NOUN)", 10),
    "names, then symbols": Variant("N1", "(PROPN . SYM)", 2),
    "adjectives, then nouns": Variant("N1", "(ADJ+) .{0,5} (NOUN+)", 10),
    "BMS1-closed-34": Variant("BMS1-closed-36", "[.*(.)]+", 34),
    "even lengths": Variant("BMS1-closed-36", "[.*(.) .*(.)]+", 34),
    "closed occurrences": Variant(
        "logs-5grams", "[.*(.)]+", 120, {"closed": True, "count": "occurrences"}
    ),
    "two sets or more": Variant("C1", "[.*(. & .*)]{2,}", 12),
    "six or more": Variant(
        "logs-5grams", "[.*(.)]{6,}", 120, {"closed": True, "count": "occurrences"}
    ),
    "noun phrases": Variant("N1", "(DET? [ADJ|NOUN]* NOUN)", 10),
}


def slowdown(corpus: desq.Corpus, workload: Workload, knobs: dict[str, Any]) -> float:
    def mine(**settings: Any) -> desq.Patterns:
        with tuning.override(**settings):
            options = {"min_support": workload.min_support, "threads": 1, **workload.options}
            patterns = getattr(desq, workload.job)(corpus, workload.expression, **options)
        patterns[0]  # puts them in order
        return patterns

    ratio, with_path, without = median_ratio(mine, lambda: mine(**knobs), seconds=1)
    if with_path != without:
        raise SystemExit(f"{workload.name}: {knobs} changes the result")
    return ratio


def _workloads(names: list[str], corpora: Corpora) -> dict[str, Workload]:
    workloads = {entry.name: entry for name in names for entry in suites.load(name, corpora)}
    for name, (base, expression, support, own) in _VARIANTS.items():
        if like := workloads.get(base):
            options = own or like.options
            workloads[name] = replace(
                like, name=name, expression=expression, min_support=support, options=options
            )
    return workloads


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=["listed", "events", "extra", "ngrams"])
    parser.add_argument("--cache", type=Path, help="keeps the converted corpora")
    options = parser.parse_args()
    print("| fast path | time without it |\n|---|---|")
    with tempfile.TemporaryDirectory() as directory:
        corpora = Corpora(options.cache or Path(directory))
        workloads = _workloads(options.workloads, corpora)
        for path, (knobs, names) in PATHS.items():
            cells = []
            for workload in [workloads[n] for n in names if n in workloads] or workloads.values():
                corpus = corpora.load(workload.source)
                cells.append(f"{workload.name} {slowdown(corpus, workload, knobs):.2f}×")
            print(f"| {path} | {', '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
