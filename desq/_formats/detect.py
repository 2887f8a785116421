"""Tells a file's format from its name and its first bytes."""

from desq._formats import stored
from desq._formats.raw.edges import Edges
from desq._formats.text.conllu import looks_like_conllu
from desq._formats.text.fasta import looks_like_fasta
from desq._formats.text.original import looks_like_del
from desq._formats.text.plain import warn_if_table
from desq._formats.text.spmf import looks_like_spmf
from desq._input import Source

FORMATS = ("plain", "table", "conllu", "fasta", "spmf", "del", "desq")

_BY_MAGIC = {
    stored.MAGIC: "desq",
    b"PK\x03\x04": "table",  # .xlsx
    b"\xd0\xcf\x11\xe0": "table",  # .xls, for which the table reader has advice
    b"PAR1\x15": "table",
}
_BY_SUFFIX = {
    ".desq": "desq",
    ".del": "del",
    ".spmf": "spmf",
    **dict.fromkeys([".conllu", ".conll-u"], "conllu"),
    **dict.fromkeys([".fasta", ".fa", ".faa", ".fna", ".ffn", ".fas"], "fasta"),
    **dict.fromkeys([".csv", ".parquet", ".xlsx", ".xls"], "table"),
}


def detect(source: Source, hierarchy: Edges) -> str:
    start = source.magic()
    for magic, name in _BY_MAGIC.items():
        if start.startswith(magic):
            return name
    if source.suffix in _BY_SUFFIX:
        return _BY_SUFFIX[source.suffix]
    head = source.head()
    if looks_like_conllu(head):
        return "conllu"
    if looks_like_fasta(head):
        return "fasta"
    if looks_like_spmf(head):
        return "spmf"
    if looks_like_del(head, hierarchy):
        return "del"
    warn_if_table(head, source.name)
    return "plain"
