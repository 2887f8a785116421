"""Hierarchies from tables with a column for each level."""

import io
import itertools
import random

import numpy as np
import pyarrow as pa
import pytest
from support import SHARED

import desq
from desq._corpus import view_of

RETAIL = SHARED / "data" / "retail"
LEVELS = ["item", "type", "category", "department"]


def edges_of(*rows):
    text = "\n".join([",".join(LEVELS), *rows])
    return set(desq.read_hierarchy(io.StringIO(text), levels=LEVELS))


def test_nodes_are_named_by_their_path_and_missing_levels_are_skipped():
    assert edges_of("007,T,C,D", "7,T,,D", "8,,,E", "9,,,", "10,,C,", ",,C,E") == {
        ("007", "D/C/T"),
        ("D/C/T", "D/C"),
        ("D/C", "D"),
        ("7", "D//T"),
        ("D//T", "D"),
        ("8", "E"),
        ("10", "/C"),
        ("E/C", "E"),
    }


def test_names_that_would_clash_stay_apart():
    assert edges_of("1,,,2", "2,,,3") == {("1", "department:2"), ("2", "department:3")}
    assert edges_of("1,,B,A", "2,,,A/B") == {("1", "A/B"), ("A/B", "A"), ("2", "A\\/B")}


@pytest.mark.parametrize("seed", range(60))
def test_each_path_is_one_node_whatever_the_names(seed):
    rng = random.Random(seed)
    names = ["a", "b", "a/b", "a/", "/", "a\\", "a\\/b", "department:a", "category:a/b", None]
    rows = [tuple(rng.choices(names, k=4)) for _ in range(rng.randint(0, 30))]
    table = pa.table({level: [row[i] for row in rows] for i, level in enumerate(LEVELS)})
    expected = set()
    for item, *above in rows:
        chain = [item] * bool(item) + [tuple(above[i:]) for i in range(3) if above[i]]
        expected.update(itertools.pairwise(chain))
    found = set(desq.read_hierarchy(table, levels=LEVELS))

    def shape(edges):
        def above(node):
            return sorted(above(parent) for child, parent in edges if child == node)

        nodes = {node for edge in edges for node in edge}
        return len(edges), len(nodes), [above(row[0]) for row in rows if row[0]]

    assert shape(found) == shape(expected)


@pytest.mark.parametrize("levels", ["item", ["item"], ["item", "item"], 5])
def test_bad_levels(levels):
    with pytest.raises(desq.ArgumentError, match="levels"):
        desq.read_hierarchy(io.StringIO("item\n"), levels=levels)


def test_a_ragged_row_is_an_error_with_its_line():
    with pytest.raises(desq.DataError, match="line 3"):
        edges_of("1,T,C,D", "2,T,C")


@pytest.mark.skipif(not RETAIL.exists(), reason="needs ../shared/data")
def test_the_raw_retail_tables_give_their_clean_counterpart():
    levels = ["product_id", "product_type", "product_category", "department"]
    raw = desq.read(
        RETAIL / "events.csv.gz",
        sequence="household_id",
        order="transaction_timestamp",
        item="product_id",
        baskets=False,
        hierarchy=desq.read_hierarchy(RETAIL / "products.csv.gz", levels=levels),
    )
    clean = desq.read(RETAIL / "sequences.tsv.gz", hierarchy=RETAIL / "hierarchy.tsv.gz")
    ours, theirs = view_of(raw).dictionary, view_of(clean).dictionary
    our_id = np.array([ours.id_of(name[2:]) for name in theirs.names])  # drops "p:", "t:", ...

    households = sorted(range(len(raw)), key=lambda index: int(view_of(raw).sequence_id(index)))
    sequences = np.split(view_of(raw).items, view_of(raw).offsets[1:-1])
    assert [len(sequences[index]) for index in households] == np.diff(
        view_of(clean).offsets
    ).tolist()
    assert np.array_equal(
        np.concatenate([sequences[i] for i in households]), our_id[view_of(clean).items]
    )
    assert np.array_equal(ours.frequencies[our_id], theirs.frequencies)
    assert np.count_nonzero(ours.frequencies) == len(theirs)
    edges = set(desq.Hierarchy._from_edges(ours.edges()))
    assert {(c[2:], p[2:]) for c, p in desq.Hierarchy._from_edges(theirs.edges())} <= edges


def test_a_merged_cell_counts_for_each_of_its_rows(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    sheet = book.create_sheet("R&D")
    for row in [[], ["item", "type"], ["a", "A"], ["b"], ["c"], ["d", "D"], ["e"]]:
        sheet.append([None] * 25 + row)
    sheet.merge_cells("AA3:AA4")
    sheet.merge_cells("AA6:AB9")
    book.save(tmp_path / "levels.xlsx")
    edges = set(desq.read_hierarchy(tmp_path / "levels.xlsx", levels=["item", "type"]))
    assert edges == {("a", "A"), ("b", "A"), ("d", "D"), ("e", "D")}


def test_formulas_without_a_result_are_not_dropped_in_silence(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in [["item", "type"], ["a", "A"], ['="b"', "=B2"]]:
        book.active.append(row)
    book.save(tmp_path / "levels.xlsx")
    with pytest.warns(desq.DesqWarning, match="without a saved result, first in A3"):
        assert set(desq.read_hierarchy(tmp_path / "levels.xlsx", levels=["item", "type"])) == {
            ("a", "A")
        }
