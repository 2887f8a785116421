"""Input that could pass for something else: its right reading, or the message about it."""

import io
import itertools

import pyarrow as pa
import pytest

import desq
from desq._cli.program import main

pd = pytest.importorskip("pandas")

pytestmark = pytest.mark.filterwarnings("error")

COLUMNS = {"sequence": "user", "item": "page"}
ROWS = {"user": [1, 1, 2], "page": ["a", "b", "a"]}
SEQUENCES = [("a", "b"), ("a",)]
METHODS = ["read", "schema", "fileno", "iloc", "to_table", "collect_schema", "to_physical", "ents"]


def read(text, **options):
    return desq.read(io.StringIO(text), **options)


def test_a_final_stop_is_no_residue():
    corpus = read(">a\nMK*\n>b\nM*K\n*\n>c\n>d\n*\n>e\nK**\n>f\nM", format="fasta")
    assert list(map("".join, corpus)) == ["MK", "M*K", "", "", "K", "M"]
    assert not desq.mine(read(">a\nMK*\n", format="fasta"), "('*')", min_support=1)


def test_each_nucleotide_code_matches_its_bases():
    corpus = desq.Corpus([list("ACGTU")], desq.iupac())
    bases = {"A": "A", "C": "C", "G": "G", "T": "T", "U": "U", "R": "AG", "Y": "CTU", "S": "CG"}
    bases |= {"W": "ATU", "K": "GTU", "M": "AC", "B": "CGTU", "D": "AGTU", "H": "ACTU", "V": "ACG"}
    for code, expected in (bases | {"N": "ACGTU"}).items():
        found = desq.mine(corpus, f"({code})", min_support=1)
        assert "".join(sorted(pattern.items[0] for pattern in found)) == expected
    unsure = desq.Corpus([list("WNR")], desq.iupac())
    assert list(desq.mine(unsure, "(H)", min_support=1)) == [(("W",), 1)]


def test_the_flag_for_nucleotide_codes_adds_to_a_hierarchy(tmp_path, capsys):
    (genes := tmp_path / "g.fa").write_text(">a\nGTATAAAG\n>b\nTATATA\n>c\nTATACA\n")
    (edges := tmp_path / "h.tsv").write_text("N\tbase\n")
    flags = ["--iupac", "--hierarchy", str(edges), "--min-support", "1"]
    assert main(["mine", str(genes), "-e", "(T A T A W=^ base=^)", *flags]) == 0
    assert capsys.readouterr().out.splitlines()[-1].split() == ["2", *"TATAW", "base"]


@pytest.mark.parametrize("item", [["page", "clerk"], "pages"])
def test_rows_that_are_sequences_but_share_their_ids(item):
    table = ROWS | {"clerk": ["x", "y", "x"], "pages": [["a", "x"], ["b", "y"], ["a", "x"]]}
    options = {"sequence": "user", "item": item}
    with pytest.warns(desq.DesqWarning, match="3 rows .* '1' repeat: column 'user' has only 2"):
        desq.read(table, **options)
    with pytest.raises(desq.ArgumentError, match="baskets=True"):
        desq.read(table, **options, order="user")
    assert desq.read(table, **options, baskets=True)[0] == (("a", "x"), ("b", "y"))
    assert len(desq.read(table, **options, baskets=False)) == 3


@pytest.mark.parametrize("id", ["['i1', 'i2']", '["i1","i2"]', "['a' 'b']", "[1 2]", "{1,2}", "[]"])
def test_lists_as_ids(id):
    with pytest.warns(desq.DesqWarning, match="column 'user' holds lists such as"):
        desq.read(ROWS | {"user": ["['i1']", id, id]}, **COLUMNS)


@pytest.mark.parametrize("id", ["[::1]", "{6f96-19ff}", "(1, 2)", "Lee, Ann", '{"a": 1, "b": 2}'])
def test_ids_that_are_no_lists(id):
    assert list(desq.read(ROWS | {"user": [id, id, "x"]}, **COLUMNS)) == SEQUENCES


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("# a -3 b\n1 * -3 2 -1 -2\n", 2),
        ("1 1 -3 <0> 2 -1 <1> 3 -1 -2\n", 1),
        ("1 -1 -2\n" * 60 + "1 -3 2 -1 -2\n", 61),
    ],
)
def test_the_dimensions_of_spmf_are_refused(text, line):
    with pytest.raises(desq.DataError, match=f"line {line}: -3 ends the dimensions"):
        read(text, format="spmf")


@pytest.mark.parametrize(
    ("one", "other"),
    [("a b", "a\xa0b"), ("a\u202fb", "a\u2009b"), ("茶\u3000碗", "茶 碗"), ("ab", "a\u200bb")],
)
def test_names_that_differ_in_their_kind_of_space(one, other):
    twins = [one, one, other]
    for what, source, options in [
        ("names", ROWS | {"page": twins}, COLUMNS),
        ("names", io.StringIO(f"{one}\t{other}\n"), {}),
        ("names", ROWS | {"page": [one, "x", "x"]}, COLUMNS | {"hierarchy": {other: "x"}}),
        ("ids", ROWS | {"user": twins}, COLUMNS),
        ("labels", ROWS | {"kind": twins}, COLUMNS | {"label": "kind"}),
    ]:
        with pytest.warns(desq.DesqWarning) as caught:
            desq.read(source, **options)
        assert f"the {what} " in str(caught[-1].message)
        assert "kind of space" in str(caught[-1].message)
    assert desq.read(ROWS | {"page": [other, "it’s", other]}, **COLUMNS)[1] == (other,)


def test_a_tab_is_a_kind_of_space():
    with pytest.warns(desq.DesqWarning, match="kind of space"):
        desq.read(ROWS | {"page": ["green tea", "green\ttea", "jam"]}, **COLUMNS)


def test_a_column_of_seconds_and_milliseconds():
    table = ROWS | {"at": [1741942800, 1741943400000, 1741943500000]}
    with pytest.warns(desq.DesqWarning, match="some times .* are in 1970; time_unit='s'"):
        desq.read(table, **COLUMNS, order="at", time_unit="ms")


def test_a_fraction_of_a_day_beside_a_date():
    with pytest.warns(desq.DesqWarning, match="measured in column 'on' alone"):
        text = "user,on,at,page\n1,2025-03-14,0.375,a\n1,2025-03-14,0.875,b\n"
        read(text, **COLUMNS, order=["on", "at"])


def test_the_time_of_a_w3c_log_needs_its_date():
    log = "#Fields: date time user page\n2025-03-14 23:59:00 1 a\n2025-03-15 00:01:00 1 b\n"
    with pytest.raises(desq.ArgumentError, match=r"only the time of day.*--order date,time"):
        read(log, format="log", **COLUMNS, order="time")
    assert read(log, format="log", **COLUMNS, order=["date", "time"])[0] == ("a", "b")


def xes(*events, head=""):
    attributes = ("".join(f'<string key="{k}" value="{v}"/>' for k, v in e.items()) for e in events)
    return f"<log>{head}<trace><event>{'</event><event>'.join(attributes)}</event></trace></log>"


def test_xes_with_start_and_complete_events():
    keys = ["concept:name", "lifecycle:transition"]
    start, complete = (dict(zip(keys, ["fix", t], strict=True)) for t in ("START", "Complete"))
    with pytest.warns(desq.DesqWarning, match="both start and complete"):
        read(xes(start, complete))
    with pytest.warns(desq.DesqWarning, match="both schedule and complete"):
        read(xes(start | {keys[1]: "schedule"}, complete))
    assert read(xes(start, complete), item=keys)[0] == ("fix+START", "fix+Complete")
    assert read(xes(start, complete), item=keys[0])[0] == read(xes(complete, complete))[0]


@pytest.mark.parametrize(
    ("keys", "item"),
    [
        ("Event Name", "fix"),
        ("Event Name by", "fix+ann"),
        ("by 'Event Name'", "ann+fix"),
        ("by Event Name Event", "ann+fix+7"),
        ("Event by", "7+ann"),
    ],
)
def test_the_keys_of_a_classifier_may_have_unquoted_spaces(keys, item):
    event = {"Event Name": "fix", "Event": "7", "by": "ann"}
    log = xes(event, event, head=f'<classifier name="Who" keys="{keys}"/>')
    assert read(log, item="Who")[0] == (item, item)


def test_survey_weights_are_refused_without_advice_to_skip_them():
    table = ROWS | {"weight": [0.33, 0.33, 2]}
    for skip in (False, True):
        with pytest.raises(desq.DataError, match=r"0\.33.*counts.*p-values of contrast") as raised:
            desq.read(table, **COLUMNS, weight="weight", skip_bad_rows=skip)
        assert "skip_bad_rows" not in str(raised.value)
    with pytest.raises(desq.DataError, match=r"counts.*p-values of contrast"):
        desq.Corpus([["a"]], weights=[0.33])


def test_columns_may_be_named_like_methods():
    frame = pd.DataFrame(ROWS | dict.fromkeys(METHODS, "x"))
    for names in itertools.chain(itertools.combinations(METHODS, 1), [METHODS]):
        assert list(desq.read(frame[[*ROWS, *names]], **COLUMNS)) == SEQUENCES
    assert list(desq.read_hierarchy(frame, levels=["page", "read"])) == [("a", "x"), ("b", "x")]
    with pytest.raises(desq.ArgumentError, match="not a hierarchy yet"):
        desq.Hierarchy(frame)


@pytest.mark.parametrize("label", [*METHODS, "columns", "to_pylist", "as_py"])
def test_the_labels_of_a_series_may_be_named_like_methods(label):
    series = pd.Series(["top"], index=[label])
    assert list(desq.Hierarchy(series)) == [(label, "top")]
    assert list(desq.read({"user": series, "page": series}, **COLUMNS)) == [("top",)]
    corpus = desq.Corpus(pd.Series([series], index=[label]), labels=series)
    assert (corpus[0], corpus.labels[0]) == (("top",), "top")


class Stream:
    def __init__(self, data):
        self._data = data

    def __arrow_c_stream__(self, requested_schema=None):
        return self._data.__arrow_c_stream__(requested_schema)


def test_a_source_that_has_only_an_arrow_stream(tmp_path):
    stream = Stream(pa.table(ROWS))
    assert list(desq.read(stream, **COLUMNS)) == SEQUENCES
    assert list(desq.read([stream, stream], **COLUMNS))[1] == ("a", "a")
    assert len(desq.read_hierarchy(stream, levels=["page", "user"])) == 3
    with pytest.raises(desq.DataError, match="as an Arrow table"):
        desq.read(Stream(pa.chunked_array([[1]])), **COLUMNS)
    (path := tmp_path / "a.txt").write_text("a b\n")
    assert list(desq.read(pd.Series([str(path)]))) == SEQUENCES[:1]


def test_duckdb():
    database = pytest.importorskip("duckdb").connect()
    named = ", ".join(f'1 as "{name}"' for name in METHODS)
    relation = database.sql(
        f"select 1 as user, page, page::enum('low', 'high') as level, n::enum('10', '9') as n, "
        f"{named} from (values ('high', '10'), ('low', '9')) t(page, n)"
    )
    for order in ("level", "n"):
        assert desq.read(relation, **COLUMNS, order=order)[0] == ("low", "high")
    with pytest.raises(desq.DataError, match="pass the relation itself"):
        desq.read(pa.table(relation), **COLUMNS, order="level")
    coded = pa.table(relation.select('"user", page, enum_code(level) as level'))
    assert desq.read(coded, **COLUMNS, order="level")[0] == ("low", "high")
