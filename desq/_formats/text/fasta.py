"""FASTA and FASTQ: a record is a sequence, and a residue, in upper case, an item."""

import functools
import re
import string
from collections.abc import Iterator

import numpy as np

from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.texts import Texts
from desq._formats.text.sample import first_line, sample_lines, share
from desq._input import Source
from desq._input.split import encode_block
from desq._kernels.corpus import Encoder
from desq._warn import warn

_RESIDUES = re.compile(r"[A-Za-z*.-]+")
_PLACEHOLDER = re.compile(
    r"(?i:unavailable|unknown|missing|deleted|obsolete|nosequence|n/a)\.?|None|none|NULL|[Nn]ull"
    r"|NaN|Error|(?i:(?:no|not|sequence) [a-z ]+|[a-z ]+ (?:unavailable|available|found))\.?"
)
_FASTQ_START = re.compile(r"\s*@.*\n(?:[A-Za-z*.-]*[^\S\n]*\n)+?\+.*\n")


def looks_like_fasta(head: str) -> bool:
    """A header comes first, and most other lines are residues. Quoted mail has `>` too."""
    if not (first := first_line(head, ";#")).startswith(">"):
        return False
    records = head[head.index(first) :]
    lines = [text for line in sample_lines(records) if (text := line.strip())[0] not in ";#>"]
    residues = [line for line in lines if _are_residues(line.split())]
    placeholders = sum(1 for line in lines if _PLACEHOLDER.fullmatch(line))
    is_most = 2 * (len(residues) + placeholders) >= len(lines)
    are_all_missing = placeholders == len(lines) and any(" " in line for line in lines)
    return is_most and (are_all_missing or any(len(line) > 1 for line in residues))


def _are_residues(words: list[str]) -> bool:
    """One run, or codons or blocks of ten."""
    is_cut = _are_even(words) and len(words[0]) in (3, 10) and len(words) > 2
    return (len(words) == 1 or is_cut) and all(map(_RESIDUES.fullmatch, words))


def _are_even(words: list[str]) -> bool:
    return len(set(map(len, words[:-1]))) <= 1 and len(words[-1]) <= len(words[0])


def _is_placeholder(line: str) -> bool:
    """Known words, or any that are written as a sentence."""
    is_bases = set(line.lower()) <= set("acgtun -.")
    is_sentence = not (line.isupper() or is_bases or _are_even(line.split()))
    return is_sentence or _PLACEHOLDER.fullmatch(line.strip()) is not None


def read_fasta(source: Source) -> RawCorpus:
    encoder = Encoder()
    placeholders: dict[int, str] = {}

    def is_placeholder(line: str) -> bool:
        if found := _is_placeholder(line):
            placeholders.setdefault(len(encoder), line.strip())
        return found

    add = functools.partial(encoder.add_fasta, is_placeholder=is_placeholder)
    ids = Texts.of(_id(h) for block in source.blocks() for h in encode_block(add, block, source))
    if ids:
        encoder.end_sequence()
    if placeholders:
        record, text = next(iter(placeholders.items()))
        warn(
            f"{source.name} has words in place of residues in {len(placeholders):,} of "
            f"{len(ids):,} records, such as {text!r:.60} in {ids[record]!r:.60}; they are left out"
        )
    raw = _with_all_letters(encoder, ids)
    if (stop := raw.names.find("*")) is not None:
        _drop_final_stops(raw, stop)
    return raw


def _drop_final_stops(raw: RawCorpus, stop: int) -> None:
    """Gene finders end a protein with `*` for its stop codon, which is no residue."""
    stops = np.flatnonzero(raw.items == stop)
    ends = raw.offsets[np.searchsorted(raw.offsets, stops, "right")]
    are_final = ends - stops == np.searchsorted(stops, ends) - np.arange(len(stops))
    raw.items = np.delete(raw.items, stops[are_final])
    raw.offsets = raw.offsets - np.searchsorted(stops[are_final], raw.offsets)


def _id(header: str) -> str:
    return (header.split(maxsplit=1) or [""])[0]


def _with_all_letters(encoder: Encoder, ids: Texts) -> RawCorpus:
    raw = RawCorpus.of(encoder)
    for letter in string.ascii_uppercase:  # so that a motif may name a residue that never occurs
        raw.names.add(letter)
    raw.sequence_ids = ids
    return raw


def looks_like_fastq(head: str) -> bool:
    if _FASTQ_START.match(head) is None:
        return False
    lines = sample_lines(head)
    name, plus = lines[0].strip()[1:], next((s.strip()[1:] for s in lines if s[0] == "+"), "")
    if not name.startswith(plus):  # that line is bare, or repeats the record's name
        return False
    return len(lines) > 3 and share(lines, lambda line: line[0] == "+") >= 0.02


def read_fastq(source: Source) -> RawCorpus:
    encoder = Encoder()
    return _with_all_letters(encoder, Texts.of(_encode_reads(source, encoder)))


def _encode_reads(source: Source, encoder: Encoder) -> Iterator[str]:
    """Fills the encoder, and yields the ids. Qualities may start with `@`, so they are counted."""
    lines = ((number, text) for number, line in source.lines() if (text := line.strip()))
    for start, header in lines:
        if header[0] != "@":
            raise source.error(start, "expected a FASTQ header, which starts with @")
        pieces = []
        for number, line in lines:
            if line[0] == "+":
                break
            if not _RESIDUES.fullmatch(line):
                raise source.error(number, "expected residues, or a line that starts with +")
            pieces.append(line)
        else:
            raise source.error(start, "the record has no line with +; is the file cut short?")
        residues = "".join(pieces)
        missing = len(residues)
        while missing > 0 and (qualities := next(lines, None)) is not None:
            missing -= len(qualities[1])
        if missing:
            raise source.error(start, "the record's qualities and residues differ in number")
        if residues:
            encoder.add_letters(f"{residues.upper()}\n".encode())
        else:
            encoder.end_sequence()
        yield _id(header[1:])
