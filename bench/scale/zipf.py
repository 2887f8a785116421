"""Writes a large text, whose words are drawn independently from a Zipf distribution.

It has the sizes and the hierarchy of the DESQ paper's New York Times corpus, but no grammar.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np

MEAN_LENGTH = 19.9
ITEMS_PER_WORD = 100  # the paper's corpus has 4.0 million distinct words
WORDS_PER_LEMMA = 16
TAGS = ["DET", "ADP", "VERB", "NOUN", "ADJ", "NOUN", "PRON", "ADV", "VERB", "NOUN", "PUNCT"]
ENTITY_TYPES = ["PERSON", "ORG", "LOC"]
ENTITY_EVERY = 12  # words, by rank
BATCH = 1 << 22


def generate(folder: Path, item_count: int) -> None:
    rng = np.random.default_rng(item_count)
    word_count = max(item_count // ITEMS_PER_WORD, 1000)
    _write_hierarchy(folder / "hierarchy.tsv", word_count)
    # A row a word, padded with zeros; the last column is for the separator.
    spelling = np.array([b"w%x" % rank for rank in range(word_count)])
    table = np.pad(spelling.view(np.uint8).reshape(word_count, -1), [(0, 0), (0, 1)])
    with (folder / "sequences.tsv").open("wb") as stream:
        for start in range(0, item_count, BATCH):
            count = min(BATCH, item_count - start)
            # Rank r has the probability log((r + 2) / (r + 1)) / log(word_count + 1).
            ranks = np.exp(rng.random(count) * np.log(word_count + 1)).astype(np.int64) - 1
            rows = table.take(ranks, axis=0, mode="clip")
            rows[:, -1] = np.where(rng.random(count) < 1 / MEAN_LENGTH, ord("\n"), ord("\t"))
            rows[-1, -1] = ord("\n")
            stream.write(rows.tobytes().replace(b"\0", b""))


def _write_hierarchy(path: Path, word_count: int) -> None:
    """Word, lemma, part of speech; or entity, type, ENTITY."""
    lemma_count = word_count // WORDS_PER_LEMMA
    with path.open("w", encoding="utf-8") as stream:
        for rank in range(word_count):
            entity, rest = divmod(rank + 1, ENTITY_EVERY)
            parent = (
                f"l{rank % lemma_count:x}" if rest else ENTITY_TYPES[entity % len(ENTITY_TYPES)]
            )
            stream.write(f"w{rank:x}\t{parent}\n")
        stream.writelines(
            f"l{lemma:x}\t{TAGS[lemma % len(TAGS)]}\n" for lemma in range(lemma_count)
        )
        stream.writelines(f"{name}\tENTITY\n" for name in ENTITY_TYPES)


if __name__ == "__main__":
    generate(Path(sys.argv[1]), int(sys.argv[2]))
