"""SPMF's format: -1 ends an itemset, -2 a sequence, and `@ITEM=7=name` names an item."""

import re

from desq._corpus.draft import Draft
from desq._errors import DataError
from desq._input import Source
from desq._kernels.encoder import BadLine, Encoder

_NAME_LINE = re.compile(r"@ITEM\s*=\s*(\S+?)\s*=\s*(\S.*?)\s*", re.IGNORECASE)
_FIRST_DATA_LINE = re.compile(r"^[^\S\n]*([^@#%\s].*)", re.MULTILINE)


def looks_like_spmf(head: str) -> bool:
    """Whether the first sequence has SPMF's shape. An empty one, `-2`, says nothing."""
    for line in _FIRST_DATA_LINE.finditer(head):
        words = line[1].split()
        if words != ["-2"]:
            ends_well = words[-1] == "-2" and "-1" in words and words[0] != "-1"
            return ends_well and all(w in ("-1", "-2") or w[0] != "-" for w in words)
    return head.lstrip().startswith(("@CONVERTED_FROM", "@ITEM="))


def read_spmf(source: Source) -> Draft:
    encoder = Encoder()
    name_of: dict[str, str] = {}
    for block in source.blocks():
        try:
            metadata = encoder.add_spmf(block.data)
        except BadLine as error:
            raise source.error(block.first_line + error.args[0], error.args[1]) from None
        for index, line in metadata:
            if not line.upper().startswith("@ITEM"):
                continue
            match = _NAME_LINE.fullmatch(line)
            if match is None:
                raise source.error(block.first_line + index, "expected @ITEM=number=name")
            if name_of.setdefault(match[1], match[2]) != match[2]:
                raise source.error(block.first_line + index, f"item {match[1]} has two names")
    draft = Draft.of(encoder)
    if name_of:
        number_of: dict[str, str] = {}
        for number in map(draft.names.name, range(len(draft.names))):
            name = name_of.get(number, number)
            if number_of.setdefault(name, number) != number:
                raise DataError(
                    f"{source.name}: items {number_of[name]} and {number} are both named {name!r}"
                )
        draft.rename(list(number_of))
    return draft
