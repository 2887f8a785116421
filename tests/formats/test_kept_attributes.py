"""Kept columns from the attributes of XES and the fields of CoNLL-U."""

import io

import pytest

import desq
from desq._input import source


def xes_event(name, hour, more=""):
    return (
        f'<event><string key="concept:name" value="{name}"/>{more}'
        f'<date key="time:timestamp" value="2024-01-13T{hour}:00:00+01:00"/></event>\n'
    )


XES = "".join(
    [
        "<log xes.version='1.0'><trace>",
        xes_event("b", 12, '<string key="who" value="007"/><float key="cost" value="1.250"/>'),
        xes_event("a", 10, '<float key="cost" value="1.0E3"/>'),
        '<string key="amount" value="500"/><string key="who" value="owner"/>',
        "</trace><trace/><trace>",
        xes_event("c", 10, '<float key="cost" value="NaN"/><string key="who" value="7"/>'),
        xes_event("d", 10),
        "</trace></log>",
    ]
)


def test_attributes_of_xes_events_and_traces():
    names = ["who", "cost", "amount", "case:who"]
    corpus = desq.read(io.StringIO(XES), columns=names, order="time:timestamp", session_gap="1h")
    assert list(corpus) == [("a",), ("b",), (), ("c", "d")]
    assert corpus.columns == {
        "who": [(None,), ("007",), (), ("7", None)],
        "cost": [(1000,), (1.25,), (), (None, None)],
        "amount": [(500,), (500,), (), (None, None)],
        "case:who": [("owner",), ("owner",), (), (None, None)],
    }
    assert corpus.where(".{time:timestamp > 2024-01-13T09:00Z}")[1] == ("b",)
    with pytest.raises(desq.DataError, match=r"no attribute 'x'.*'cost'.*traces have 'amount'"):
        desq.read(io.StringIO(XES), columns="x")
    with pytest.raises(desq.DataError, match=r"'who': '7' \(.*line 3\) and none \(.*line 4\)"):
        desq.read(io.StringIO(XES), columns="who", order="time:timestamp", baskets=True)


def test_the_warning_of_start_and_complete_names_the_where_that_mends_it():
    stage = '<string key="lifecycle:transition" value="{}"/>'.format
    events = xes_event("a", 10, stage("START")) + xes_event("a", 11, stage("COMPLETE"))
    log = f"<log><trace>{events}</trace></log>"
    with pytest.warns(desq.DesqWarning, match="read twice") as caught:
        desq.read(io.StringIO(log))
    form = str(caught[0].message).partition("where('")[2].partition("')")[0]
    corpus = desq.read(io.StringIO(log), columns=["lifecycle:transition"]).where(form)
    assert corpus.columns["lifecycle:transition"] == [("COMPLETE",)]


CONLLU = """\
# sent_id = 1
1-2\tOwls'\t_\t_\t_\t_\t_\t_\t_\t_
1\tOwls\towl\tNOUN\tNNS\tNumber=Plur\t2\tnsubj\t_\t_
2\tNULL\tnull\tVERB\t_\t_\t0\troot\t_\t_
2.1\tfly\tfly\tVERB\tVB\t_\t_\t_\t_\t_

1\t_\t_\tSYM\tNFP\t_\t0\troot\t_\t_
"""


@pytest.mark.parametrize("block_bytes", [16, 1 << 20])
def test_fields_of_conllu(block_bytes, monkeypatch):
    with pytest.raises(desq.DataError, match=r"no field 'pos' \(columns\). Its fields are 'id'"):
        desq.read(io.StringIO(CONLLU), columns="pos")
    monkeypatch.setattr(source, "CHUNK_BYTES", block_bytes)
    plus = "\n# global.columns = FORM HEAD XPOS\nGo\t0\tVB\n"
    corpus = desq.read(
        io.StringIO(CONLLU + plus), format="conllu", columns=["xpos", "HEAD", "form"]
    )
    assert corpus.columns == {
        "xpos": [("NNS", None), ("NFP",), ("VB",)],
        "HEAD": [(2, 0), (0,), (0,)],
        "form": [("Owls", "NULL"), ("_",), ("Go",)],
    }
