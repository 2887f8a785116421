"""Settings of `desq._mining.tuning` under which the property tests run.

Test corpora are tiny, so sizes shrink with them: otherwise there would be one thread, one chunk
and one block.
"""

from support import seeds

from desq._mining.strategies import STRATEGIES

_SMALL = {
    "items_per_thread": 1,
    "share_interval": 1,
    "prefilter_share": 1,
    "excerpt_share": 1,
    "sampled_items": 1,
    "bitmap_bytes": 1 << 20,
    "tiny_items": 0,
    "loose_share": 0,
    "always_scan_back": True,
    "short_length": 99,
    "trial_bytes": 0,
    "last_cells_share": 1e9,
}
_ALWAYS_ON = {"count", "general search", "equal databases"}  # only their own jobs reach them


def only(*strategies, without=()):
    """A value for `without` that leaves these strategies. Short sequences keep their bounds."""
    return {*STRATEGIES, "dropping bounds"} - {*strategies, *_ALWAYS_ON} | {*without}


_SUBTREES = "dense search", "bitmap search", "suffix search"
_TINY_BLOCKS = {"block_extensions": 1, "batch_bytes": 1}

TUNINGS: dict[str, dict] = {
    "default": {},
    "subtrees": {**_SMALL, "without": only(*_SUBTREES)},
    "tables": {**_SMALL, "without": only("motif table", "rigid table", "chain search")},
    "event-search": {**_SMALL, "without": only("event search"), "least_rereads": 0, "long_gap": 1},
    "chain-in-batches": {**_SMALL, **_TINY_BLOCKS, "without": only("chain search")},
    "chain-with-long-gaps": {
        **_SMALL,
        "without": only("chain search", without=["twins", "backward scan"]),
        "long_gap": 0,
    },
    "tiny-blocks": {
        **_SMALL,
        **_TINY_BLOCKS,
        "without": only("dense search", "suffix search"),
        "dfa_bytes": 1,
        "chunk_items": 5,
    },
    "small-dfa-wide-cells": {
        **_SMALL,
        "without": only("dense search", "bitmap search", without=["length filter"]),
        "dfa_bytes": 200,
        "wide_cells": True,
        "scan_cost": 0,
        "last_cells_share": 0,
        "long_gap": 1,
    },
    "no-arc-tables": {**_SMALL, "without": only(), "arc_table_bytes": 0, "prefilter_share": -1},
    "probed-bitmaps": {
        **_SMALL,
        "without": only("bitmap search", without=["twins", "backward scan", "length filter"]),
        "chunk_items": 5,
        "scan_cost": 1e9,
        "last_cells_share": 0,
    },
}


def turns(name, count):
    """The default has every seed, and the other tunings each a quarter of them, in turns."""
    turn = list(TUNINGS).index(name)
    return [seed for seed in seeds(count) if not TUNINGS[name] or (seed // 3 + turn) % 4 == 0]
