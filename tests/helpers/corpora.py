"""Random corpora, and a plain view of a Corpus to compare them with."""

import collections
import datetime as dt
import itertools

import numpy as np

from desq._corpus import view_of

NAMES = ["a", "b", "B", "007", "7", "é", "naïve", "€5", '"q', "#tag", "it's", "x,y", "a" * 19]
LABELS = [["yes", "nö", "1"], [0, -1, 2**70], [True, False]]


def random_sequences(rng, names=NAMES, shortest=1):
    count = rng.randint(1, 12)
    return [tuple(rng.choices(names, k=rng.randint(shortest, 7))) for _ in range(count)]


def random_baskets(rng, names=NAMES):
    """Sequences whose events are items, or baskets that may repeat an item."""
    most = rng.choice([1, 2, 4])

    def event():
        items = rng.choices(names, k=rng.randint(1, most))
        return rng.choice([list, tuple, min])(items)

    return [[event() for _ in range(rng.randint(0, 5))] for _ in range(rng.randint(1, 12))]


def as_shown(sequences):
    """What iterating over a corpus of these sequences gives."""
    baskets = [
        [tuple(sorted({event} if isinstance(event, str) else set(event))) for event in sequence]
        for sequence in sequences
    ]
    if any(len(basket) > 1 for sequence in baskets for basket in sequence):
        return [tuple(sequence) for sequence in baskets]
    return [tuple(item for (item,) in sequence) for sequence in baskets]


def random_times(rng, sequences):
    draw = rng.choice(
        [
            lambda: rng.randint(-3, 3),
            lambda: rng.randint(-300, 300) / 100,
            lambda: rng.uniform(1, 50),
            lambda: dt.datetime(rng.choice([1, 2024, 9999]), 1, 1, 0, 0, 0, rng.randint(0, 2)),
            lambda: dt.datetime(2024, 3, rng.randint(1, 31), tzinfo=dt.timezone.utc),
            lambda: dt.timedelta(milliseconds=rng.randint(-9, 9)),
        ]
    )
    return [tuple(sorted(draw() for _ in sequence)) for sequence in sequences]


def random_edges(rng, names=NAMES):
    nodes = rng.sample([*names, "P", "Q", "R", "S"], len(names) + 4)
    return [
        (child, parent)
        for index, child in enumerate(nodes)
        for parent in rng.sample(nodes[:index], min(index, rng.choice([0, 1, 1, 2, 3])))
    ]


def defined_frequencies(sequences, edges, weights=None):
    parents = collections.defaultdict(set)
    for child, parent in edges:
        parents[child].add(parent)
    result = dict.fromkeys((node for edge in edges for node in edge), 0)
    for index, sequence in enumerate(sequences):
        held = set(sequence)
        while above := {parent for item in held for parent in parents[item]} - held:
            held |= above
        for item in held:
            result[item] = result.get(item, 0) + (1 if weights is None else weights[index])
    return result


def frequencies(corpus):
    dictionary = view_of(corpus).dictionary
    return dict(zip(dictionary.names, dictionary.frequencies.tolist(), strict=True))


def edges_of(corpus):
    dictionary = view_of(corpus).dictionary
    names, edges = list(dictionary.names), dictionary.edges()
    pairs = zip(edges.children.tolist(), edges.parents.tolist(), strict=True)
    return {(names[child], names[parent]) for child, parent in pairs}


def sequence_ids(corpus):
    return [view_of(corpus).sequence_id(index) for index in range(len(corpus))]


def contents(corpus):
    """Everything that a user can learn from a corpus. Times and the like, if any."""
    view = view_of(corpus)
    dictionary = view.dictionary
    gids = [] if dictionary.gids is None else dictionary.gids.tolist()
    levels = dictionary.levels and {
        level: {dictionary.names[id] for id in ids} for level, ids in dictionary.levels.items()
    }
    optional = {
        "times": None if corpus.times is None else list(corpus.times),
        "labels": None if corpus.labels is None else corpus.labels.tolist(),
        "levels": levels,
        "columns": {name: list(values) for name, values in corpus.columns.items()} or None,
    }
    return {
        **{name: value for name, value in optional.items() if value is not None},
        "sequences": list(corpus),
        "weights": None if view.weights is None else view.weights.tolist(),
        "ids": sequence_ids(corpus),
        "frequencies": frequencies(corpus),
        "edges": edges_of(corpus),
        "gids": {dictionary.names[id]: gid for id, gid in enumerate(gids) if gid >= 0},
    }


def assert_fit_for_kernels(corpus):
    view = view_of(corpus)
    dictionary, items, offsets = (
        view.dictionary,
        view.items,
        view.offsets,
    )
    assert (items.dtype, offsets.dtype) == (np.int32, np.int64)
    assert items.flags.c_contiguous and items.flags.aligned and offsets.flags.aligned
    assert all(0 <= item < len(dictionary) for item in items.tolist())
    assert offsets.tolist() == sorted(offsets.tolist())
    baskets, times, labels = view.baskets, view.times, view.labels
    assert (offsets[0], offsets[-1]) == (0, len(items) if baskets is None else len(baskets) - 1)
    if baskets is not None:
        assert (baskets.dtype, baskets[0], baskets[-1]) == (np.int64, 0, len(items))
        events = [items[start:end].tolist() for start, end in itertools.pairwise(baskets)]
        assert all(event and event == sorted(set(event)) for event in events)
        assert max(map(len, events)) > 1
    if times is not None:
        assert (times.ticks.dtype, len(times.ticks)) == (np.int64, offsets[-1])
        assert times.ticks.flags.c_contiguous and times.ticks.flags.aligned
        for start, end in itertools.pairwise(offsets):
            assert times.ticks[start:end].tolist() == sorted(times.ticks[start:end].tolist())
    if labels is not None:
        assert (labels.codes.dtype, len(labels.codes)) == (np.int32, len(corpus))
        assert set(labels.codes.tolist()) == set(range(len(labels.names)))
        assert len(set(labels.names)) == len(labels.names)
    assert dictionary.frequencies.tolist() == sorted(dictionary.frequencies.tolist(), reverse=True)
    up = _pairs(dictionary.parent_offsets, dictionary.parent_ids)
    down = _pairs(dictionary.child_offsets, dictionary.child_ids)
    assert all(0 <= parent < child for child, parent in up)
    assert up == sorted(set(up)) == sorted((child, parent) for parent, child in down)
    assert [dictionary.id_of(name) for name in dictionary.names] == list(range(len(dictionary)))


def _pairs(offsets, ids):
    rows = range(len(offsets) - 1)
    return [(row, int(id)) for row in rows for id in ids[offsets[row] : offsets[row + 1]]]
