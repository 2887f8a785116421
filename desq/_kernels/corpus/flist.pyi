from collections.abc import Callable

from desq._arrays import Counts, Ids, Offsets

def depths(child_offsets: Offsets, child_ids: Ids) -> Ids: ...
def count_sequences(
    items: Ids,
    offsets: Offsets,
    weights: Counts | None,
    parent_offsets: Offsets,
    parent_ids: Ids,
    report: Callable[[int], object],
) -> Counts: ...
def translate(source: Ids, new_ids: Ids, target: Ids) -> None: ...
def marked_ancestors(parent_offsets: Offsets, parent_ids: Ids, marked: Ids) -> tuple[Ids, Ids]: ...
