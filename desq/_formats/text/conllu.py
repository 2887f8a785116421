"""CoNLL-U and CoNLL-U Plus: a sentence is a sequence of words, below their lemmas and tags."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.texts import Texts
from desq._formats.text.sample import first_line, sample_lines, share
from desq._formats.words import Lineage, edges_of, word_lineage
from desq._input import Block, Source
from desq._input.split import encode_block
from desq._kernels.corpus import Encoder

if TYPE_CHECKING:
    from desq._formats.text.conllu_fields import KeptFields

_UNSPECIFIED = "_"
# Ten fields alone could be a plain file, so the part of speech and the head must look right too.
_WORD = re.compile(r"[\d.-]+(?:\t[^\t]+){2}\t(?:[A-Z]+|_)(?:\t[^\t]+){2}\t(?:\d+|_)(?:\t[^\t]+){3}")
_FIRST_NUMBER = re.compile(r"(?:1|1-\d+|0\.\d+)\t")
_COLUMNS = re.compile(r"\s*#\s*global\.columns\s*=(.*)")
_STANDARD = ["ID", "FORM", "LEMMA", "UPOS", "XPOS", "FEATS", "HEAD", "DEPREL", "DEPS", "MISC"]


def looks_like_conllu(head: str) -> bool:
    lines = [line.strip() for line in sample_lines(head)]
    first = first_line(head, "#")
    if any(map(_COLUMNS.match, itertools.takewhile(lambda line: line[0] == "#", lines))):
        return True
    words = [line for line in lines if line[0] != "#"] or [first]
    return share(words, _WORD.fullmatch) >= 0.5 and bool(_FIRST_NUMBER.match(first))


def read_conllu(source: Source, kept: Sequence[str] = ()) -> RawCorpus:
    encoder, fields = Encoder(), None
    if kept:
        from desq._formats.text.conllu_fields import KeptFields  # pyarrow is slow to import

        fields = KeptFields(kept, source)
    ids = Texts.of(_encode_sentences(source, encoder, fields))
    raw = RawCorpus.of(encoder)
    if fields is not None:
        raw.columns = fields.finish(len(raw.items))
    lineages = [_lineage(raw.names.name(id)) for id in range(len(raw.names))]
    raw.rename([lineage[0] for lineage in lineages])
    raw.edges = edges_of(lineages)
    raw.sequence_ids = ids if len(ids.text) else None
    return raw


def _encode_sentences(source: Source, encoder: Encoder, kept: KeptFields | None) -> Iterator[str]:
    """Fills the encoder, and yields each sentence's `sent_id`, or "" if it has none."""
    id_of: dict[int, str] = {}
    done = 0
    for block in _in_standard_columns(source, kept):
        for sentence, comment in encode_block(encoder.add_conllu, block, source):
            id_of[sentence] = comment.partition("sent_id")[2].strip().removeprefix("=").strip()
        yield from (id_of.pop(sentence, "") for sentence in range(done, len(encoder)))
        done = len(encoder)
    encoder.end_open_sequence()
    yield from (id_of.pop(sentence, "") for sentence in range(done, len(encoder)))


def _in_standard_columns(source: Source, kept: KeptFields | None) -> Iterator[Block]:
    """Yields the blocks, with the columns of `global.columns` rearranged to CoNLL-U's order."""
    columns = _STANDARD
    for block in source.blocks():
        if columns == _STANDARD and b"global.columns" not in block.data:
            yield block
            if kept is not None:  # The encoder has checked the block by now.
                kept.add_block(block.data, _STANDARD)
            continue
        lines, has_tabs = block.data.decode().split("\n"), b"\t" in block.data
        words: list[dict[str, str]] = []
        for index, line in enumerate(lines):
            number = block.first_line + index
            if line.lstrip().startswith("#") and not _is_word_of_hash(line, columns, has_tabs):
                if declared := _COLUMNS.match(line):
                    columns = declared[1].upper().split()
                    if "FORM" not in columns:
                        raise source.error(number, "global.columns names no column FORM")
            elif columns != _STANDARD and line.strip():
                fields = line.strip().split("\t" if "\t" in line else None)
                if len(fields) != len(columns):
                    reason = f"global.columns names {len(columns)} fields, found {len(fields)}"
                    raise source.error(number, reason)
                word = dict(zip(columns, fields, strict=True))
                # Without numbers, only blank lines part sentences: 0 starts none.
                wanted = word.get("ID", "0"), word["FORM"], word.get("LEMMA"), word.get("UPOS")
                lines[index] = "\t".join(field or _UNSPECIFIED for field in wanted) + "\t_" * 6
                words.append(word)
            elif kept is not None and line.strip():
                words.append(dict(zip(columns, line.strip().split("\t"), strict=False)))
        yield Block("\n".join(lines).encode(), block.first_line)
        if kept is not None:
            kept.add_words(words)


def _is_word_of_hash(line: str, columns: list[str], has_tabs: bool) -> bool:
    """Where the word comes first, a line that starts with # need not be a comment."""
    fields = line.strip().split("\t" if has_tabs else None)
    if columns[0] == "ID" or len(fields) != len(columns) or _COLUMNS.match(line):
        return False
    if has_tabs:
        return len(fields) > 1
    return "=" not in line and (fields[0] != "#" or not fields[-1].islower())  # as `# newdoc` is


def _lineage(fields: str) -> Lineage:
    word, lemma, tag = (field.strip() for field in fields.split("\t"))
    return word_lineage(word, "" if lemma == _UNSPECIFIED else lemma, tag or _UNSPECIFIED)
