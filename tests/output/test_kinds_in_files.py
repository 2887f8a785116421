"""Sets, rules and contrasts in frames and files: each reads back as the rows themselves."""

import csv
import io
import json
import random
import re
import warnings

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from flat_results import contrasts_with, elements, patterns_with, rules_with
from support import seeds

import desq

NAMES = [
    *("a", "é", 7, -3, 'q"', "x,y", "t\tb", "l\nf", "\\", "\\t", "\\&", "x" * 300, "\x01"),
    *("&", "a & b", "a &", "& b", "a&b", " ", "=>", "\\=>", "=1", "\u3000=1"),
]
ESCAPES = {"t": "\t", "n": "\n", "r": "\r"}


def draw_result(seed):
    rng = random.Random(seed)

    def source(sets):
        def element():
            return tuple(sorted({*rng.choices(NAMES, k=rng.randint(1, 3))}, key=str))

        draw = element if sets else lambda: rng.choice(NAMES)
        return lambda: tuple(draw() for _ in range(rng.randint(1, 3)))

    left, right, rows = source(seed % 3 == 0 or seed % 2), source(rng.random() < 0.5), range(40)
    if seed % 3 == 0:
        return patterns_with({left(): rng.choice([1, 2**62]) for _ in rows}, 2**62)
    if seed % 3 == 1:
        return rules_with({(left(), right()): (rng.randint(1, 7), 7, 9) for _ in rows}, 21)
    return contrasts_with({left(): (rng.randint(1, 3), rng.randint(0, 1)) for _ in rows}, 3, 7)


@pytest.fixture(params=seeds(12))
def result(request):
    return draw_result(request.param)


def split(row):
    """Its sides, as lists of lists of texts, and its numbers."""
    sides = [side for side in row if isinstance(side, tuple)]
    texts = [[list(map(str, element)) for element in elements(side)] for side in sides]
    return texts, list(row[len(sides) :])


def element_of(cell):
    unescaped = lambda found: ESCAPES.get(found[1], found[1])  # noqa: E731
    return [re.sub(r"\\(.)", unescaped, item) for item in cell.split(" & ")]


def saved(result, path, **options):
    result.save(path, **options)
    return path.read_bytes().decode("utf-8-sig")


@pytest.mark.filterwarnings("ignore:a spreadsheet")
def test_tsv(result, tmp_path):
    lines = saved(result, tmp_path / "out.tsv").split("\n")[:-1]
    for line, (sides, numbers) in zip(lines, map(split, result), strict=True):
        *written, rest = line.split("\t", len(numbers))
        assert written == list(map(repr, numbers))
        assert [list(map(element_of, s.split("\t"))) for s in rest.split("\t=>\t")] == sides


def test_csv(result, tmp_path):
    rows = csv.DictReader(io.StringIO(saved(result, tmp_path / "out.csv"), newline=""))
    for written, row in zip(rows, result, strict=True):
        sides, numbers = split(row)
        assert [written.pop(name) for name in row._fields[len(sides) :]] == list(map(repr, numbers))
        for name, given, side in zip(row._fields, row, sides, strict=False):
            cells = [v for key, v in written.items() if key.startswith(name[:4]) and v != ""]
            assert not [c for c in cells if re.match(r"\s*[-=]", c) and c != "-3"]
            read = element_of if isinstance(given[0], tuple) else lambda cell: [cell]
            assert [read(cell.removeprefix("'")) for cell in cells] == side


def test_jsonl(result, tmp_path):
    lines = saved(result, tmp_path / "out.jsonl").split("\n")[:-1]
    assert lines == [json.dumps(row._asdict(), ensure_ascii=False) for row in result]


def test_frames(result, tmp_path):
    def plain(value):
        return [plain(part) if isinstance(part, tuple) else str(part) for part in value]

    expected = [
        {name: plain(v) if isinstance(v, tuple) else v for name, v in row._asdict().items()}
        for row in result
    ]
    result.save(tmp_path / "out.parquet")
    assert pq.read_table(tmp_path / "out.parquet").to_pylist() == expected
    assert result[:0].to_arrow().schema == result.to_arrow().schema
    assert pytest.importorskip("polars") and result.to_polars().to_dicts() == expected


def test_spmf_has_its_own_form_of_sets_and_rules(tmp_path):
    path = tmp_path / "out.spmf"
    assert saved(patterns_with({((1, 2), (3,)): 4}), path) == "1 2 -1 3 -1 #SUP: 4\n"
    assert saved(rules_with({((1, 2), ((3, 4),)): (1, 2, 4)}, 16), path) == (
        "1 -1 2 -1 ==> 3 4 -1 #SUP: 1 #CONF: 0.5 #LIFT: 2.0\n"
    )
    assert saved(contrasts_with({("a b",): (2, 1)}, 2, 4), path) == (
        "a b -1 #SUP: 2 #OTHER_SUP: 1 #DIFF: 0.75 #P_VALUE: 0.25\n"
    )
    with pytest.raises(desq.DataError, match=r"'a b'.*several items"):
        patterns_with({(("a b", "c"),): 1}).save(path)


def test_a_share_follows_each_support_on_request(tmp_path):
    patterns = patterns_with({("a",): 2}, total=8)
    assert saved(patterns, tmp_path / "out.tsv", share=True) == "2\t0.25\ta\n"
    assert saved(patterns, tmp_path / "out.csv", share=True) == "support,share,item_1\n2,0.25,a\n"
    row = {"items": ["a"], "support": 2, "share": 0.25}
    assert json.loads(saved(patterns, tmp_path / "out.jsonl", share=True)) == row
    patterns.save(tmp_path / "out.parquet", share=True)
    assert pq.read_table(tmp_path / "out.parquet").to_pylist() == [row]
    (contrast,) = contrasts_with({("a",): (3, 1)}, 4, 8).to_arrow(share=True).to_pylist()
    assert list(contrast.items())[1:5] == [
        *(("support", 3), ("share", 0.75), ("other_support", 1), ("other_share", 0.125))
    ]
    with pytest.raises(desq.ArgumentError, match="share must be True or False"):
        patterns.to_arrow(share="yes")


@pytest.mark.parametrize("suffix", ["gz", "bz2", "xz", "zst"])
def test_compressed_files(suffix, tmp_path):
    patterns = patterns_with(
        {(f"item{n}", "b"): 1 for n in range(30_000 if suffix == "gz" else 99)}
    )
    path = tmp_path / f"out.tsv.{suffix}"
    patterns.save(path)
    if suffix == "xz":
        content = pytest.importorskip("lzma").decompress(path.read_bytes())
    else:
        content = pa.input_stream(path, compression="detect").read()
    assert content.decode() == "".join(f"1\t{a}\t{b}\n" for (a, b), _ in patterns)
    assert path.stat().st_size < len(content) / 2


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("out.gz", {}, "no extension before that of gzip"),
        ("out.xls.gz", {}, r"\.xls is unknown"),
        ("out.parquet.gz", {}, "compresses itself"),
        ("out.spmf", {"share": True}, "no place for a share"),
        ("out.csv", {"names": {"a": "b"}}, r"names are for the \.html report"),
    ],
)
def test_what_a_format_cannot_hold_is_refused(name, options, message, tmp_path):
    with pytest.raises(desq.ArgumentError, match=message):
        patterns_with({("a",): 1}).save(tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("item", "message"),
    [
        *((item, r"formula; a \.csv") for item in ("=1+1", "@SUM(A1)", "-LRB-", " +A1", "＝A1")),
        *((item, r"escape; a \.jsonl") for item in ("C:\\temp", "a\\nb", "\\\\r")),
        *((item, None) for item in ("-5", "-", "--", "a=b", "\\", "C:\\Users", "a\tb", "é")),
    ],
)
def test_tsv_keeps_its_bytes_and_warns_of_what_may_be_misread(item, message, tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        written = saved(patterns_with({("a", item): 1}), tmp_path / "out.tsv")
    assert written == "1\ta\t" + item.replace("\t", "\\t") + "\n"
    assert [bool(re.search(message, str(w.message))) for w in caught] == [True] * bool(message)
