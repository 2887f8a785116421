"""SPMF's format: -1 ends an itemset, -2 a sequence, and `@ITEM=7=name` names an item."""

import itertools
import re

from desq._errors import DataError
from desq._formats.raw.corpus import RawCorpus
from desq._input import Source
from desq._input.split import encode_block
from desq._kernels.corpus.encoder import Encoder

_NAME_LINE = re.compile(r"@ITEM\s*=\s*(\S+?)\s*=\s*(\S.*?)\s*", re.IGNORECASE)
_DATA_LINE = re.compile(r"^[^\S\n]*([^@#%\s].*)", re.MULTILINE)


def looks_like_spmf(head: str) -> bool:
    """Whether at least half of the first lines have SPMF's shape. `-2` alone says nothing."""
    lines = (line[1].split() for line in itertools.islice(_DATA_LINE.finditer(head), 20))
    votes = [_has_spmf_shape(words) for words in lines if words != ["-2"]]
    if head.lstrip().startswith(("@CONVERTED_FROM", "@ITEM=")):
        return True  # SPMF's other files are then refused, not read as words
    return bool(votes) and 2 * sum(votes) >= len(votes)


def _has_spmf_shape(words: list[str]) -> bool:
    if words[-1].startswith("SUtility:"):
        words = words[:-1] or words
    negative = {word for word in words if word[0] == "-"}
    return negative == {"-1", "-2"} and words[0] != "-1" and words[-1] == "-2"


def read_spmf(source: Source) -> RawCorpus:
    encoder = Encoder()
    name_of: dict[str, str] = {}
    for block in source.blocks():
        for index, line in encode_block(encoder.add_spmf, block, source):
            if not line.upper().startswith("@ITEM"):
                continue
            match = _NAME_LINE.fullmatch(line)
            if match is None:
                raise source.error(block.first_line + index, "expected @ITEM=number=name")
            if name_of.setdefault(match[1], match[2]) != match[2]:
                raise source.error(block.first_line + index, f"item {match[1]} has two names")
    raw = RawCorpus.of(encoder)
    if name_of:
        number_of: dict[str, str] = {}
        for number in map(raw.names.name, range(len(raw.names))):
            name = name_of.get(number, number)
            if number_of.setdefault(name, number) != number:
                raise DataError(
                    f"{source.name}: items {number_of[name]} and {number} are both named {name!r}"
                )
        raw.rename(list(number_of))
    return raw
