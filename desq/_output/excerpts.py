"""The parts of a sequence that a concordance shows."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator

from desq._corpus import CorpusView, Dictionary


def excerpt(
    view: CorpusView, sequence: int, positions: Iterable[int], radius: int
) -> Iterator[tuple[int, list[int]] | int]:
    """The position and ids of each event near `positions`, and the length of each stretch left out.

    The cost follows what is shown, so a sequence may be a whole book.
    """
    first, last = view.offsets[sequence : sequence + 2].tolist()
    done = 0
    for position in sorted(positions):
        start, end = max(done, position - radius), min(last - first, position + radius + 1)
        if start > done:
            yield start - done
        if view.baskets is None:
            events = [[id] for id in view.items[first + start : first + end].tolist()]
        else:
            cuts = view.baskets[first + start : first + end + 1].tolist()
            events = [view.items[a:b].tolist() for a, b in itertools.pairwise(cuts)]
        yield from enumerate(events, start)
        done = end
    if done < last - first:
        yield last - first - done


def reported_as(
    dictionary: Dictionary, ids: list[int], element: Iterable[int]
) -> dict[int, list[int]]:
    """Maps each item of an event to the items of the pattern's element that it produced.

    A pattern item that the event holds comes from that item itself. Any other pattern item comes
    from all its descendants in the event.
    """
    found: dict[int, list[int]] = {}
    for reported in element:
        for id in [reported] if reported in ids else at_or_below(dictionary, ids, {reported}):
            found.setdefault(id, []).append(reported)
    return found


def at_or_below(dictionary: Dictionary, ids: list[int], ancestors: set[int]) -> list[int]:
    """Those of `ids` that are among `ancestors`, or descend from one."""
    offsets, parents = dictionary.parent_offsets, dictionary.parent_ids

    def descends(id: int) -> bool:
        pending, seen = [id], {id}
        while pending and (child := pending.pop()) not in ancestors:
            new = set(parents[offsets[child] : offsets[child + 1]].tolist()) - seen
            seen |= new
            pending += new
        return not seen.isdisjoint(ancestors)

    return list(filter(descends, ids)) if ancestors else []
