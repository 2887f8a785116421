"""FASTA: a record is a sequence, and a residue, in upper case, an item."""

import re
import string

from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.texts import Texts
from desq._input import Source
from desq._input.split import encode_block
from desq._kernels.corpus.encoder import Encoder

_START = re.compile(r"(?:\s*[;#].*\n)*(?:\s*>.*\n)+\s*[A-Za-z*.-]{2,}[^\S\n]*\n")


def looks_like_fasta(head: str) -> bool:
    return _START.match(head) is not None


def read_fasta(source: Source) -> RawCorpus:
    encoder = Encoder()
    ids = Texts.of(
        (header.split(maxsplit=1) or [""])[0]
        for block in source.blocks()
        for header in encode_block(encoder.add_fasta, block, source)
    )
    if ids:
        encoder.end_sequence()
    raw = RawCorpus.of(encoder)
    for letter in string.ascii_uppercase:  # so that a motif may name a residue that never occurs
        raw.names.add(letter)
    raw.sequence_ids = ids
    return raw
