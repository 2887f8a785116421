"""The matches of rules by occurrences: one for each event that a rule counts.

Of the ways to match around that event, it is the one whose elements lie nearest to it.
"""

from __future__ import annotations

import numpy as np

from desq._arrays import Ids, Offsets
from desq._corpus import Corpus, view_of
from desq._expression import parse
from desq._formats.raw.runs import offsets_of, take_runs
from desq._kernels.base import Control, Trie
from desq._kernels.results import gather
from desq._mining.arguments import INT64_MAX, RunOptions
from desq._mining.binding import Binding
from desq._mining.fitting import automaton_for, rule_automaton_for
from desq._mining.listing import Listing
from desq._mining.row_matches import RowMatches
from desq._mining.rules.backwards import reversed_patterns, reversed_sequences, reversed_tree
from desq._mining.rules.counting import is_rigid
from desq._mining.rules.events import backward_tree, counted_events
from desq._mining.rules.sides import Flat, Parts

_ANY_EVENT = parse("(.)")


def starts_tell_events(corpus: Corpus, parts: Parts) -> bool:
    """Whether each antecedent ends at a fixed distance from its first element.

    The matches are then the occurrences of the whole rule, which are much faster to list.
    """
    return is_rigid(Binding.of(automaton_for(backward_tree(parts[0]), corpus), corpus).table)


def matches_by_events(
    corpus: Corpus, parts: Parts, xs: Flat, ys: Flat, options: RunOptions
) -> RowMatches:
    """Each side is placed by itself, as a pattern that starts with the event beside it."""
    rows, events = counted_events(corpus, parts, xs, ys, options)
    view = view_of(corpus)
    last = int(view.offsets[-1]) - 1

    def bound(parts: Parts) -> Binding:
        return Binding.of(rule_automaton_for(parts, corpus, marks_consequent=False), corpus)

    def an_item_at(events: Offsets) -> Ids:
        return view.items[events if view.baskets is None else view.baskets[events]]

    forward = Listing(corpus, bound((_ANY_EVENT, *parts[1:])), *ys, True)
    after, after_widths = _placed(forward, rows, events, an_item_at(events), options)
    # A counted event is never its sequence's last, since the consequent follows it.
    binding = bound((_ANY_EVENT, None, reversed_tree(parts[0])))
    binding = binding._replace(sequences=reversed_sequences(binding.sequences))
    backward = Listing(corpus, binding, *reversed_patterns(xs), True)
    starts, items = last - events[::-1] - 1, an_item_at(events[::-1] + 1)
    before, before_widths = _placed(backward, rows[::-1], starts, items, options)

    # The matches of the antecedents were asked for in reverse too, so one reversal orders all.
    widths = np.column_stack([before_widths[::-1], after_widths]).ravel()
    is_before = np.repeat(np.arange(len(widths)) % 2 == 0, widths)
    joined = np.empty(len(is_before), np.int64)
    joined[is_before], joined[~is_before] = last - before[::-1], after
    counts = np.bincount(rows, minlength=len(xs[1]) - 1)
    return RowMatches(joined, offsets_of(widths)[::2].copy(), counts)


def _placed(
    sides: Listing, rows: Offsets, starts: Offsets, items: Ids, options: RunOptions
) -> tuple[Offsets, Offsets]:
    """Finds the side of each of `rows` right after its start, which holds its item.

    Returns the positions of their elements end to end, and how many each has.
    """
    side_numbers = Trie(Control(INT64_MAX)).insert(sides.items, sides.offsets)
    keys = side_numbers[rows] << 32 | items
    _, firsts, patterns = np.unique(keys, return_index=True, return_inverse=True)
    tails, cuts = gather(sides.items, sides.offsets, rows[firsts])
    led = sides._replace(
        items=np.insert(tails, cuts[:-1], items[firsts]), offsets=cuts + np.arange(len(cuts))
    )
    found = led.matches(options)
    chosen = (found.rows() << 32 | found.firsts()).searchsorted(patterns << 32 | starts)
    places, offsets = take_runs(found.offsets, chosen)
    return found.events[np.delete(places, offsets[:-1])], np.diff(offsets) - 1
