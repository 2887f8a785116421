"""CoNLL-U: a sentence is a sequence of words, each below its lemma and its part of speech."""

import re
from collections.abc import Iterator

from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.texts import Texts
from desq._formats.words import Lineage, edges_of, word_lineage
from desq._input import Source
from desq._input.split import encode_block
from desq._kernels.corpus.encoder import Encoder

_UNSPECIFIED = "_"
# Ten fields alone could be a plain file, so the part of speech and the head must look right too.
_START = re.compile(
    r"(?:\s*#.*\n)*\s*(?:(?:1-\d+|0\.\d+)\t.*\n)*"
    r"1(?:\t[^\t\n]+){2}\t(?:[A-Z]+|_)(?:\t[^\t\n]+){2}\t(?:\d+|_)(?:\t[^\t\n]+){3}\s*\n"
)


def looks_like_conllu(head: str) -> bool:
    return _START.match(head) is not None


def read_conllu(source: Source) -> RawCorpus:
    encoder = Encoder()
    ids = Texts.of(_encode_sentences(source, encoder))
    raw = RawCorpus.of(encoder)
    lineages = [_lineage(raw.names.name(id)) for id in range(len(raw.names))]
    raw.rename([lineage[0] for lineage in lineages])
    raw.edges = edges_of(lineages)
    raw.sequence_ids = ids if len(ids.text) else None
    return raw


def _encode_sentences(source: Source, encoder: Encoder) -> Iterator[str]:
    """Fills the encoder, and yields each sentence's `sent_id`, or "" if it has none."""
    id_of: dict[int, str] = {}
    done = 0
    for block in source.blocks():
        for sentence, comment in encode_block(encoder.add_conllu, block, source):
            id_of[sentence] = comment.partition("sent_id")[2].strip().removeprefix("=").strip()
        yield from (id_of.pop(sentence, "") for sentence in range(done, len(encoder)))
        done = len(encoder)
    encoder.end_open_sequence()
    yield from (id_of.pop(sentence, "") for sentence in range(done, len(encoder)))


def _lineage(fields: str) -> Lineage:
    word, lemma, tag = (field.strip() for field in fields.split("\t"))
    return word_lineage(word, "" if lemma == _UNSPECIFIED else lemma, tag or _UNSPECIFIED)
