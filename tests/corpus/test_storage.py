"""The .desq file, and pickles."""

import datetime as dt
import gzip
import pickle
import random

import numpy as np
import pytest
from corpora import (
    LABELS,
    assert_fit_for_kernels,
    contents,
    random_baskets,
    random_edges,
    random_times,
)
from support import DATA, seeds

import desq
from desq._corpus import view_of
from desq._formats import stored
from desq._formats.stored import sections as layout

# Files that users stored must open for good: never write these again.
VERSION_1 = DATA / "version-1.desq"
VERSION_1_CONTENTS = {
    "sequences": [("a", "é", -17), (), ("é", "A")],
    "weights": [2, 0, 2**33],
    "ids": ["first", None, "über"],
    "frequencies": {"A": 2**33 + 2, "B": 2, "a": 2, "é": 2**33 + 2, "-17": 2, "unused": 0},
    "edges": {("a", "A"), ("a", "B"), ("unused", "B")},
    "gids": {"A": 1, "a": 17},
}
VERSION_2 = DATA / "version-2.desq"


def test_version_2_opens():
    corpus = desq.read(VERSION_2)
    noon = dt.datetime(2024, 1, 13, 12, tzinfo=dt.timezone.utc)
    assert contents(corpus) == {
        "sequences": [(("a", "é"), ("a",)), ((-17,), (-17, "a"))],
        "weights": [2, 2**33],
        "ids": ["first", "über"],
        "frequencies": {"A": 2**33 + 2, "a": 2**33 + 2, "B": 2, "é": 2, "-17": 2**33},
        "edges": {("a", "A"), ("é", "B")},
        "gids": {"A": 1},
        "times": [(noon, noon + dt.timedelta(seconds=0.5)), (noon.replace(year=1), noon)],
        "labels": [1, 0],
        "levels": {"product": {"a", "é"}, "größe": {"A", "B"}},
    }


def test_version_1_opens():
    assert contents(desq.read(VERSION_1)) == VERSION_1_CONTENTS


@pytest.mark.filterwarnings("ignore:the hierarchy names none")
@pytest.mark.parametrize("seed", seeds(20))
def test_saved_and_pickled(seed, tmp_path, monkeypatch):
    rng = random.Random(seed)
    monkeypatch.setattr(layout, "BLOCK_BYTES", rng.choice([7, 1 << 24]))
    sequences = [*random_baskets(rng), (-5, 10**30)][: rng.choice([0, 99, 99])]
    weights = [rng.randrange(2**40) for _ in sequences] if seed % 2 and sequences else None
    corpus = desq.Corpus(
        sequences,
        random_edges(rng) if seed % 3 else None,
        weights,
        times=random_times(rng, sequences) if seed % 4 else None,
        labels=[rng.choice(LABELS[seed % 3]) for _ in sequences] if seed % 5 else None,
    )
    corpus.save(path := tmp_path / "no-suffix")
    (packed := tmp_path / "packed").write_bytes(gzip.compress(path.read_bytes()))
    for copy in (desq.read(path), desq.read(packed), pickle.loads(pickle.dumps(desq.read(path)))):
        assert contents(copy) == contents(corpus)
        assert view_of(copy).total_weight == view_of(corpus).total_weight
        assert_fit_for_kernels(copy)


def test_a_pickled_hierarchy_names_nothing_private():
    hierarchy = desq.read(VERSION_2, hierarchy={-17: 8}).hierarchy
    data = pickle.dumps(hierarchy)
    assert b"desq." not in data and b"numpy" not in data
    copy = pickle.loads(data)
    assert list(copy) == list(hierarchy) and (-17, 8) in copy
    assert contents(desq.Corpus([["a"]], copy)) == contents(desq.Corpus([["a"]], hierarchy))
    assert list(pickle.loads(pickle.dumps(desq.Hierarchy()))) == []


def test_saved_files_join_and_take_more_edges(tmp_path):
    (plain := tmp_path / "more.txt").write_text("a new\n")
    joined = contents(desq.read([VERSION_1, plain], hierarchy={"B": "top"}))
    assert joined["sequences"] == [*VERSION_1_CONTENTS["sequences"], ("a", "new")]
    assert (joined["weights"], joined["ids"]) == ([2, 0, 2**33, 1], ["first", None, "über", None])
    assert (joined["frequencies"]["top"], joined["gids"]) == (3, VERSION_1_CONTENTS["gids"])


@pytest.mark.parametrize("file", [VERSION_1, VERSION_2], ids=["1", "2"])
def test_every_cut_and_every_changed_byte_is_refused(file, tmp_path):
    data = file.read_bytes()
    for position in range(len(data)):
        flipped = data[:position] + bytes([data[position] ^ 1 << position % 8])
        for damaged in (data[:position], flipped + data[position + 1 :], data + b"\0"):
            with pytest.raises(desq.DataError, match=r"damaged|not a \.desq file"):
                stored.parse(damaged, "c.desq")
    for length, message in [(0, "not a .desq file"), (5, "cut short"), (200, "cut short")]:
        (path := tmp_path / f"{length}.desq").write_bytes(data[:length])
        with pytest.raises(desq.DataError, match=message):
            desq.read(path)


def test_a_later_version_asks_for_a_newer_desq():
    with pytest.raises(desq.DataError, match=r"newer desq.*version 4"):
        stored.parse(stored.MAGIC + b"\4\0\0\0", "c.desq")


@pytest.mark.parametrize("section", layout.SECTIONS)
def test_wrong_contents_with_right_checksums_never_reach_a_kernel(section):
    columns = {
        "é": [["zoë", None], ["7", "x"]],
        "paid": [[True, None], [False, True]],
        "long": [[10**30, 1], [None, 1]],
        "n": [[1, 300], [None, 2]],
        "due": [[dt.date(2024, 1, 13), None], [None, None]],
    }
    parts = view_of(desq.Corpus(desq.read(VERSION_2), columns=columns)).parts()
    parts.raw.order_name = "when"
    sections = stored.sections_of(parts)
    array = sections[section]
    limits = np.iinfo(array.dtype)
    wrong = [array[:-1], array[:0], np.append(array, array[-1:]), array[::-1].copy()]
    for index in range(0, len(array), 5 if section == "column_cells" else 1):
        for value in (limits.min, limits.max, 0, 1, 5, 6, ord("a")):
            wrong.append(array.copy())
            wrong[-1][index] = value
    refused = 0
    for changed in wrong:
        data = b"".join(layout.serialize(sections | {section: changed}))
        try:
            corpus = desq.Corpus._from_bytes(data)
        except desq.DataError:
            refused += 1
            continue
        assert_fit_for_kernels(corpus)
        assert contents(corpus)["sequences"]
        assert contents(corpus[::-1])["sequences"] == list(corpus)[::-1]
    assert refused
