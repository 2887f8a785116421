"""FASTA: a record is a sequence, and a residue, in upper case, an item."""

import re

from desq._corpus.draft import Draft
from desq._corpus.texts import Texts
from desq._input import Source
from desq._input.split import encode_block
from desq._kernels.encoder import Encoder

_START = re.compile(r"(?:\s*[;#].*\n)*(?:\s*>.*\n)+\s*[A-Za-z*.-]{2,}[^\S\n]*\n")


def looks_like_fasta(head: str) -> bool:
    return _START.match(head) is not None


def read_fasta(source: Source) -> Draft:
    encoder = Encoder()
    ids = Texts.of(
        (header.split(maxsplit=1) or [""])[0]
        for block in source.blocks()
        for header in encode_block(encoder.add_fasta, block, source)
    )
    if ids:
        encoder.end_sequence()
    draft = Draft.of(encoder)
    draft.sequence_ids = ids
    return draft
