"""SPMF's format: -1 ends an itemset, -2 a sequence, and `@ITEM=7=name` names an item."""

import functools
import itertools
import re

from desq._errors import DataError
from desq._formats.raw.corpus import RawCorpus
from desq._formats.text.sample import share
from desq._input import Source
from desq._input.split import encode_block
from desq._kernels.corpus import Encoder
from desq._warn import warn

_LINES_TO_JUDGE = 50
_NAME_LINE = re.compile(r"@ITEM\s*=\s*(\S+?)\s*=\s*(\S.*?)\s*", re.IGNORECASE)
_DATA_LINE = re.compile(r"^[^\S\n]*([^@#%\s].*)", re.MULTILINE)


def looks_like_spmf(head: str) -> bool:
    if head.lstrip().startswith(("@CONVERTED_FROM", "@ITEM=")):
        return True  # SPMF's other files are then refused, not read as words
    rows = _first_rows(head)
    voters = [words for words in rows if words != ["-2"]]  # -2 alone says nothing
    return share(voters, _has_both_ends) >= 0.5 or _has_only_basket_ends(rows)


def _first_rows(head: str) -> list[list[str]]:
    lines = (line[1] for line in itertools.islice(_DATA_LINE.finditer(head), _LINES_TO_JUDGE))
    return [line.partition(" #")[0].split() for line in lines]


def _has_both_ends(words: list[str]) -> bool:
    if "-2" not in words or words[0] == "-1":
        return False
    end = len(words) - words[::-1].index("-2")
    if end < len(words) and (words[end - 2] != "-1" or "-1" in words[end:]):
        return False  # text follows only a whole sequence
    return {word for word in words[:end] if word[0] == "-"} == {"-1", "-2"}


def _has_only_basket_ends(rows: list[list[str]]) -> bool:
    """Other data has -1 too, but then also first, twice in a row, or after unsorted items."""
    longer = [words for words in rows if len(words) > 1]
    if share(longer, lambda words: "-1" in words[:-1]) < 0.5:
        return False
    return share(rows, _are_baskets) >= 0.95


def _are_baskets(words: list[str]) -> bool:
    baskets = " ".join(["", *words, ""]).removesuffix("-1 ").split(" -1 ")
    for basket in baskets:
        items = [word for word in basket.split() if word[0] != "<"]
        if not items or any(item[0] == "-" for item in items) or len(set(items)) < len(items):
            return False
        if items not in (sorted(items), sorted(items, key=lambda item: (len(item), item))):
            return False
    return True


def read_spmf(source: Source) -> RawCorpus:
    ends: set[str] = set()  # the marks that the first sequences use
    encoder = Encoder()
    name_of: dict[str, str] = {}
    first_remark, remark_count = "", 0
    for block in source.blocks():
        if not len(encoder):
            words = set(itertools.chain(*_first_rows(block.data.decode())))
            if "-3" in words:
                raise _dimensions_error(source)
            ends = {"-1", "-2"} & words
        add = functools.partial(encoder.add_spmf, lines_end_sequences=ends == {"-1"})
        metadata, remarks = encode_block(add, block, source)
        top = block.first_line
        for index, text in remarks:
            if text.startswith("SUtility:"):
                raise source.error(top + index, "items with utilities are not read")
            first_remark = first_remark or f"{text.strip()!r:.60} in line {top + index}"
        remark_count += len(remarks)
        for index, line in metadata:
            if not line.upper().startswith("@ITEM"):
                continue
            match = _NAME_LINE.fullmatch(line)
            if match is None:
                raise source.error(top + index, "expected @ITEM=number=name")
            if name_of.setdefault(match[1], match[2]) != match[2]:
                raise source.error(top + index, f"item {match[1]} has two names")
    if remark_count:
        warn(
            f"{source.name} has text after {remark_count:,} of its sequences, such as "
            f"{first_remark}; it is left out"
        )
    raw = RawCorpus.of(encoder)
    if raw.names.find("-3") is not None:
        raise _dimensions_error(source)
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


def _dimensions_error(source: Source) -> DataError:
    lines = source.lines(quiet=True)
    return source.error(
        next(number for number, line in lines if "-3" in line.split() and _DATA_LINE.match(line)),
        "-3 ends the dimensions of a multi-dimensional sequence, which are not read; remove each "
        "line's start, up to and including its -3",
    )
