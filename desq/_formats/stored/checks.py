"""Checks the arrays of a `.desq` file against every rule that the kernels rely on.

The kernels do not check their input, so a file with correct checksums but invalid contents must be
refused too.
"""

from __future__ import annotations

import itertools
import re

import numpy as np

from desq._arrays import Ids, Offsets
from desq._formats.raw.corpus import NumberedCorpus, Numbering, RawCorpus, total_weight
from desq._formats.raw.edges import NO_GID, Levels, row_numbers
from desq._formats.raw.labels import Labels, LabelType
from desq._formats.raw.runs import within_runs
from desq._formats.raw.times import MOST_DECIMALS, Clock, Times
from desq._formats.stored.columns import checked_columns
from desq._formats.stored.sections import Sections, check_offsets, checked_texts, require
from desq._kernels.corpus import table_from_arrays

_LABEL_FORMS = {
    LabelType.TEXT: re.compile(".+", re.DOTALL),
    LabelType.INTEGER: re.compile("0|-?[1-9][0-9]*"),
    LabelType.BOOLEAN: re.compile("True|False"),
}


def checked_corpus(sections: Sections) -> NumberedCorpus:
    items, offsets, weights = sections["items"], sections["offsets"], sections["weights"]
    baskets = _checked_baskets(sections["baskets"], items)
    check_offsets(offsets, len(items) if baskets is None else len(baskets) - 1, "sequences")
    sequence_count = len(offsets) - 1
    require(len(weights) in (0, sequence_count), "weights and sequences differ in number")
    require(weights.min(initial=0) >= 0, "a weight is negative")
    given_weights = weights if len(weights) else None
    dictionary = _checked_dictionary(sections, total_weight(given_weights, sequence_count))
    if len(items):  # as unsigned numbers, negative ids are too large
        require(items.view(np.uint32).max() < len(dictionary.table), "an item has no name")
    ids = None
    if len(sections["id_offsets"]):
        ids = checked_texts(sections["id_text"], sections["id_offsets"], "sequence ids")
        require(len(ids) == sequence_count, "ids and sequences differ in number")
    raw = RawCorpus(dictionary.table, items, offsets, given_weights, ids, baskets=baskets)
    raw.times = _checked_times(sections, offsets)
    raw.labels = _checked_labels(sections, sequence_count)
    raw.columns = checked_columns(sections, int(offsets[-1]))
    order = sections["order_text"]
    raw.order_name = checked_texts(order, np.array([0, len(order)]), "column names")[0] or None
    return NumberedCorpus(raw, dictionary)


def _checked_baskets(baskets: Offsets, items: Ids) -> Offsets | None:
    if not len(baskets):
        return None
    check_offsets(baskets, len(items), "baskets")
    require((baskets[1:] > baskets[:-1]).all(), "a basket is empty")
    require(len(baskets) <= len(items), "no basket has several items")
    require(_ascend(items, baskets), "the items of a basket do not ascend")
    return baskets


def _ascend(ids: Ids, offsets: Offsets) -> bool:
    return not within_runs(ids[1:] <= ids[:-1], offsets).any()


def _checked_times(sections: Sections, offsets: Offsets) -> Times | None:
    ticks, scale = sections["ticks"], sections["time_scale"].tolist()
    if not (scale or len(ticks)):
        return None
    require(len(scale) == 2 and scale[0] in list(Clock), "its times are of no known kind")
    times = Times(ticks, scale[1], Clock(scale[0]))
    least, most = (0, 9) if times.are_dates else (-MOST_DECIMALS, MOST_DECIMALS)
    require(least <= times.decimals <= most, "the scale of its times is out of range")
    require(len(ticks) == offsets[-1], "times and events differ in number")
    require(not within_runs(ticks[1:] < ticks[:-1], offsets).any(), "a sequence's times fall")
    return times


def _checked_labels(sections: Sections, sequence_count: int) -> Labels | None:
    codes, types = sections["label_codes"], sections["label_type"].tolist()
    text, offsets = sections["label_text"], sections["label_offsets"]
    if not any(map(len, (codes, types, text, offsets))):
        return None
    require(len(types) == 1 and types[0] in list(LabelType), "its labels are of no known type")
    labels = Labels(codes, list(checked_texts(text, offsets, "labels")), LabelType(types[0]))
    count = len(labels.names)
    require(len(codes) == sequence_count, "labels and sequences differ in number")
    require(((codes >= 0) & (codes < count)).all(), "a label has no name")
    require(np.bincount(codes, minlength=count).all(), "no sequence has one of its labels")
    require(len(set(labels.names)) == count, "two labels have one name")
    require(all(map(_LABEL_FORMS[labels.type].fullmatch, labels.names)), "a label is misspelt")
    return labels


def _checked_levels(sections: Sections, node_count: int) -> Levels | None:
    text, name_offsets = sections["level_text"], sections["level_offsets"]
    offsets, ids = sections["member_offsets"], sections["member_ids"]
    if not any(map(len, (text, name_offsets, offsets, ids))):
        return None
    names = checked_texts(text, name_offsets, "level names")
    check_offsets(offsets, len(ids), "levels")
    require(0 < len(set(names)) == len(names) == len(offsets) - 1, "a level has no name of its own")
    require(((ids >= 0) & (ids < node_count)).all(), "a member of a level has no name")
    require(_ascend(ids, offsets), "the members of a level do not ascend")
    members = (ids[start:end] for start, end in itertools.pairwise(offsets))
    return dict(zip(names, members, strict=True))


def _checked_dictionary(sections: Sections, total: int) -> Numbering:
    names = checked_texts(sections["name_text"], sections["name_offsets"], "names")
    frequencies, gids = sections["frequencies"], sections["gids"]
    offsets, parents = sections["parent_offsets"], sections["parent_ids"]
    lengths = [len(sections["is_integer"]), len(frequencies), len(offsets) - 1]
    require(
        lengths == [len(names)] * 3 and len(gids) in (0, len(names)),
        "the parts of its dictionary differ in length",
    )
    require(
        (frequencies[1:] <= frequencies[:-1]).all()
        and 0 <= frequencies.min(initial=0) <= frequencies.max(initial=0) <= total,
        "its frequencies are out of order or range",
    )
    check_offsets(offsets, len(parents), "parents")
    children = row_numbers(offsets)
    require(((parents >= 0) & (parents < children)).all(), "a parent does not precede its child")
    require(_ascend(parents, offsets), "an item's parents do not ascend")
    given_gids = np.sort(gids[gids != NO_GID])
    require((np.diff(given_gids, prepend=NO_GID) > 0).all(), "a gid is negative or repeated")
    table = table_from_arrays(names.text, names.offsets, sections["is_integer"])
    levels = _checked_levels(sections, len(names))
    return Numbering(table, frequencies, offsets, parents, gids if len(gids) else None, levels)
