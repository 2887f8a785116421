"""Settings of `desq._mining.tuning.Tuning` under which the property tests run.

Test corpora are tiny, so sizes shrink with them: otherwise there would be one thread, one chunk
and one block.
"""

from support import seeds

_SHARED = {
    "items_per_thread": 1,
    "share_interval": 1,
    "prefilter_percent": 100,
    "table_percent": 0,
    "stand_in_names": 0,
    "sampled_items": 1,
    "count_work": 0,
    "bitmap_bytes": 1 << 20,
    "tiny_items": 0,
    "chain_search": False,
    "backscan": 2,
    "short_length": 99,
    "trial_bytes": 0,
    "last_cells_share": 1e9,
}
_CHAINS = {
    **_SHARED,
    "chain_search": True,
    "chain_items": 0,
    "rare_share": 0,
    "share_per_way": 1e-9,
    "items_per_way": 1e-9,
    "padded_steps": 0,
    "large_share": 0,
    "rigid_patterns": 0,
}

TUNINGS: dict[str, dict] = {
    "default": {},
    "shared": _SHARED,
    "large-chain-nodes": {
        **_CHAINS,
        "large_node": 1,
        "least_batch": 1,
        "motif_patterns": 8,
        "sifted_items": 0,
        "growing_firsts": False,
        "small_ngram": 0,
        "two_weights": False,
    },
    "chains-in-place": {
        **_CHAINS,
        "large_node": 8,
        "padded_bytes": 0,
        "merge_twins": False,
        "byte_shuffles": False,
    },
    "tiny": {
        **_SHARED,
        "bitmap_bytes": 0,
        "dfa_bytes": 1,
        "chunk_items": 5,
        "block_extensions": 1,
        "batch_bytes": 1,
    },
    "small-dfa-wide-cells": {
        **_SHARED,
        "dfa_bytes": 200,
        "wide_cells": True,
        "byte_shuffles": False,
        "few_rows": False,
        "length_filter": False,
        "suffix_search": False,
        "scan_cost": 0,
        "last_cells_share": 0,
    },
    "no-gap-paths": {
        **_SHARED,
        "fact_bytes": 0,
        "prefilter_percent": 0,
        "step_row": 0,
        "bitmap_bytes": 0,
    },
    "no-dense-search": {**_SHARED, "dense_search": False, "step_row": 4, "bitmap_bytes": 0},
    "no-first-occurrences": {
        **_SHARED,
        "dense_search": False,
        "first_occurrences": False,
        "merge_twins": False,
        "chunk_items": 5,
        "table_percent": 70,
        "scan_cost": 1e9,
        "last_cells_share": 0,
        "backscan": 0,
        "length_filter": False,
    },
}


def turns(name, count):
    """The default has every seed, and the other tunings each a quarter of them, in turns."""
    turn = list(TUNINGS).index(name)
    return [seed for seed in seeds(count) if not TUNINGS[name] or (seed // 3 + turn) % 4 == 0]
