"""The plain format: a sequence a line, with tabs or else white space between the items."""

from __future__ import annotations

import re

from desq._formats.raw.corpus import RawCorpus
from desq._formats.text.lookalikes import resemblance
from desq._formats.text.sample import sample_lines, share
from desq._input import Source
from desq._input.split import split_lines
from desq._warn import warn

_KEPT_LINES = 5000
_FEW, _MANY = 0.05, 0.2  # of the lines
_WORDS_IN_A_NAME = 2.5  # at most, on average
_WORDS_IN_PROSE = 6  # at least, on average
_CODE = re.compile(rb"#(?:define|include|if)|\s*/[*/]|.*[;{}]$")


def read_plain(source: Source, is_confirmed: bool) -> RawCorpus:
    """Unless the user confirmed the format, warns of a file that looks like something else."""
    head, doubt = source.head(), None

    def tabs_separate() -> bool:
        nonlocal doubt
        they_do, doubt = _judge_tabs(source, head)
        return they_do

    encoder, on_tabs = split_lines(source, tabs_separate)
    if not is_confirmed and (doubt := resemblance(head, on_tabs) or doubt):
        warn(f"{source.name} {doubt}, or confirm with format='plain' (--format plain)")
    return RawCorpus.of(encoder)


def _judge_tabs(source: Source, head: str) -> tuple[bool, str | None]:
    """Whether tabs separate the items, and what is doubtful about that."""
    texts = [line.strip() for line in sample_lines(head)]
    if share(texts, lambda text: "\t" in text) >= 0.5:
        return True, None
    # Only the lines that tabs and white space would split differently count.
    tabbed = spaced = blank = first_tabbed = 0
    fields: set[bytes] = set()  # of the first lines with a tab between items
    lines: list[bytes] = []  # the first that have none, but several words
    for block in source.blocks(quiet=True):
        for number, line in enumerate(block.data.split(b"\n")[:-1], block.first_line):
            if b"\t" in (text := line.strip()):
                tabbed, first_tabbed = tabbed + 1, first_tabbed or number
                if tabbed <= _KEPT_LINES:
                    fields.update(map(bytes.strip, text.split(b"\t")))
            elif b" " in text:
                if (spaced := spaced + 1) <= _KEPT_LINES:
                    lines.append(line)
            elif not text:
                blank += 1
    if tabbed >= spaced or share(lines, lambda s: s.strip() in fields) > 0.3:
        return True, None  # the other lines are sequences of one item
    words = sum(len(line.split()) for line in lines) / len(lines)
    is_tsv = source.suffix in (".tsv", ".tab")
    if not tabbed:
        if words >= _WORDS_IN_PROSE or share(lines, lambda line: line.endswith(b"\t")) <= 0.5:
            return is_tsv and words <= _WORDS_IN_A_NAME, None
        return True, (
            "has tabs only at the ends of lines, and each line is read as one item; to split at "
            "spaces, give item_separator=' ' (--item-separator ' ')"
        )
    part = tabbed / (tabbed + spaced)
    if is_tsv and part >= _FEW:
        return True, None
    is_code = share(lines, _CODE.match) >= 0.2
    is_code |= words > _WORDS_IN_A_NAME and share(lines, lambda line: line[:1].isspace()) >= 0.2
    has_paragraphs = _FEW < blank / (tabbed + spaced) < 0.8
    is_prose = words >= _WORDS_IN_PROSE and len(lines) >= 10 and (part < _MANY or has_paragraphs)
    if (is_code or is_prose) and not is_tsv:
        return False, None
    if part >= _MANY and tabbed >= 10 and words < _WORDS_IN_PROSE:
        return True, None
    facts = (
        f"has a tab between items in only {tabbed:,} of {tabbed + spaced:,} "
        f"lines of several words, first in line {first_tabbed}"
    )
    if part < _FEW and words > (_WORDS_IN_PROSE if is_tsv else _WORDS_IN_A_NAME):
        return False, (
            f"{facts}, so it is split at all white space; to split at tabs only, give "
            "item_separator='\\t' (--item-separator '\\t')"
        )
    return True, (
        f"{facts}; it is split at tabs, so each other line is one item. To split at all white "
        "space, give item_separator=' ' (--item-separator ' ')"
    )
