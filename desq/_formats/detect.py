"""Tells a file's format from its name and its first bytes."""

from desq._formats import stored
from desq._formats.raw.edges import Edges
from desq._formats.text.conllu import looks_like_conllu
from desq._formats.text.fasta import looks_like_fasta, looks_like_fastq
from desq._formats.text.json_text import holds_objects, looks_like_json
from desq._formats.text.original import looks_like_del
from desq._formats.text.spmf import looks_like_spmf
from desq._formats.text.xes import looks_like_xes
from desq._input import Source

FORMATS = (
    *("plain", "table", "log", "json", "xes", "conllu", "fasta", "fastq"),
    *("spmf", "spade", "del", "desq"),
)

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
    ".xes": "xes",
    **dict.fromkeys([".conllu", ".conll-u", ".conllup", ".cupt"], "conllu"),
    **dict.fromkeys([".fasta", ".fa", ".faa", ".fna", ".ffn", ".fas"], "fasta"),
    **dict.fromkeys([".fastq", ".fq"], "fastq"),
    **dict.fromkeys([".csv", ".parquet", ".xlsx", ".xls"], "table"),
}
_BY_TEXT = {
    "xes": looks_like_xes,
    "fastq": looks_like_fastq,
    "conllu": looks_like_conllu,
    "fasta": looks_like_fasta,
    "spmf": looks_like_spmf,
}


def binary_format(source: Source) -> str | None:
    start = source.magic()
    return next((name for magic, name in _BY_MAGIC.items() if start.startswith(magic)), None)


def is_xes(source: Source) -> bool:
    """Decodes no more than it must, since tables take the same options."""
    has_tag_first = source.magic().lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
    return source.suffix == ".xes" or (has_tag_first and looks_like_xes(source.head()))


def detect(source: Source, hierarchy: Edges) -> str:
    if name := binary_format(source):
        return name
    if source.suffix in _BY_SUFFIX:
        return _BY_SUFFIX[source.suffix]
    head = source.head()
    if looks_like_json(head, source.suffix):
        return "table" if holds_objects(head) else "json"
    if name := next((name for name, fits in _BY_TEXT.items() if fits(head)), None):
        return name
    return "del" if looks_like_del(head, hierarchy) else "plain"
