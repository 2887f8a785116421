"""A sequence a line, with a separator that the user names."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from desq._errors import ArgumentError
from desq._formats.raw.corpus import RawCorpus
from desq._formats.text.lookalikes import comments_above, ids_first, marks_left, title_above
from desq._formats.text.sample import sample_lines, share
from desq._formats.text.table_shapes import has_header
from desq._formats.text.written_lists import parse_list
from desq._input import Source
from desq._input.split import add_lines
from desq._kernels.corpus import Encoder
from desq._warn import warn

_LONGEST_QUOTED = 1 << 17  # in characters, if it has line breaks
_TO_CLOSING_QUOTE = re.compile(r'([^"]*(?:""[^"]*)*)"(?!")')
_BRACKETED = re.compile(r"\s*(?:\[.*\]|\(.*\)),?\s*")
_CLOSED_EARLY = re.compile(r"""\s*[\[(][^][()'"]*[])].*[^,\s]""")


def read_separated(source: Source, separator: str, is_confirmed: bool) -> RawCorpus:
    """An empty separator splits into characters, and a space stands for all white space."""
    if not isinstance(separator, str) or re.search('[\n\r"\ud800-\udfff]', separator):
        raise ArgumentError(
            f"item_separator must be text without line breaks or quotes, not {separator!r}"
        )
    head = source.head()
    lines = sample_lines(head)
    separator = separator.strip(" ") or separator[:1]
    title = title_above(head, separator) if separator.strip(" ") else None
    if not is_confirmed and (doubt := _doubt(lines, separator) or title):
        warn(f"{source.name} {doubt}, or confirm with format='plain' (--format plain)")
    encoder = Encoder()
    if not separator:
        for block in source.blocks():
            encoder.add_letters(block.data)
    elif _are_lists(lines):
        for items in _lists(source, separator):
            encoder.add_sequence(items)
        (raw := RawCorpus.of(encoder)).compose_accents()  # Escapes can spell decomposed ones.
        return raw
    elif separator in (" ", "\t") and not _quotes_items(lines, separator):
        add_lines(encoder, (block.data for block in source.blocks()), separator == "\t")
    elif any(b'"' in block.data or b"\t" in block.data for block in source.blocks(quiet=True)):
        for items in filter(None, _quoted_rows(source, separator)):
            encoder.add_sequence(items)
    else:
        mark = separator.encode()
        add_lines(encoder, (block.data.replace(mark, b"\t") for block in source.blocks()), True)
    return RawCorpus.of(encoder)


def _doubt(lines: list[str], separator: str) -> str | None:
    if not separator:
        return comments_above(lines, True)
    if lines and re.fullmatch("(?i)sep=.", lines[0]):
        return f"starts with {lines[0]!r}, which is read as a sequence; remove that line"
    if _are_lists(lines):
        return None
    own = share(lines, lambda line: separator in line)
    for other in ",;\t" if separator not in " \t" else "":
        if share(lines, re.compile(f"{other}\\S").search) > max(own, 0.5):
            return f"has {other!r} in more lines than {separator!r}; give that as item_separator"
    if separator != " " and len(lines) > 1 and not any(separator in line for line in lines):
        return f"has no {separator!r} in its first lines, so each is one item; name its separator"
    rows = [[*filter(None, map(str.strip, line.split(separator)))] for line in lines]
    items = {item for row in rows[1:] for item in row}
    if items and (_numbers_columns(rows[0], items) or has_header(rows)):
        return (
            f"starts with a header, which is read as a sequence ({lines[0]!r:.60}); remove it, "
            "name its columns with item= (--item)"
        )
    if items and all(len(item) > 2 and item[0] == item[-1] == "'" for item in items):
        return "has single quotes around its items, which are read as parts of them; remove them"
    return marks_left(rows) or ids_first(rows) or comments_above(lines, True)


def _numbers_columns(row: list[str], items: set[str]) -> bool:
    """As in `item1,item2,item3`, where no item elsewhere has that stem."""
    stems = {name.strip('"').rstrip("0123456789") for name in row[-3:]}
    is_numbered = len(row) > 1 and len(stems) == 1 and row[-1].strip('"')[-1:].isdigit()
    return is_numbered and stems.isdisjoint(item.strip('"').rstrip("0123456789") for item in items)


def _are_lists(lines: list[str]) -> bool:
    """`(a),(b)` is two items, and not one list."""
    opening = share(lines, lambda line: line.lstrip()[0] in "[(")
    is_closed = all(_BRACKETED.fullmatch(line) or len(line) > 1000 for line in lines[:3])
    return opening >= 0.9 and is_closed and not any(map(_CLOSED_EARLY.match, lines))


def _quotes_items(lines: list[str], separator: str) -> bool:
    """Between white space, quotes are ordinary characters unless most lines have quoted items."""
    item = r'(?:"(?:[^"]|"")*"|[^"\s]+)' if separator == " " else r'(?:"(?:[^"]|"")*"|[^"\t]+)'
    between = r"\s+" if separator == " " else r"\t+"
    row = re.compile(rf"{item}(?:{between}{item})*")
    with_quotes = [line.strip() for line in lines if '"' in line]
    return 2 * len(with_quotes) > len(lines) and share(with_quotes, row.fullmatch) == 1


def _lists(source: Source, separator: str) -> Iterator[list[Any]]:
    for number, line in source.lines():
        if not (text := line.strip().removesuffix(",")):
            continue
        if not _BRACKETED.fullmatch(text):
            raise source.error(number, "expected a list in brackets, as on the other lines")
        if (events := parse_list(text, separator)) is None:
            raise source.error(number, f"expected a list of items or baskets, not {text!r:.60}")
        baskets = [event for event in events if type(event) is list]
        if None in events or not all(basket and all(basket) for basket in baskets):
            raise source.error(number, "the list has a missing item or an empty basket")
        yield list(filter(None, events))


def _quoted_rows(source: Source, separator: str) -> Iterator[list[str]]:
    """As in CSV, but a separator may have several characters. Empty items are left out."""
    lines = source.lines()
    space = "[^\\S\t]*" if separator == "\t" else r"\s*"
    mark = r"\s+" if separator == " " else re.escape(separator)
    opening, between = re.compile(f'{space}"'), re.compile(mark)
    closing = re.compile(rf"{mark}|{space}(?:{mark}|$)")
    for number, line in lines:
        items, at = [], 0
        if '"' not in line:
            items, at = line.split(None if separator == " " else separator), len(line)
        while at < len(line):
            if quote := opening.match(line, at):
                item, line, at = _quoted(line, quote.end(), lines)
                if item is None or (end := closing.match(line, at)) is None:
                    raise source.error(number, "a quoted item does not end as it should")
            else:
                end = between.search(line, at)
                item = line[at : end.start() if end else None]
            items.append(item)
            at = end.end() if end else len(line)
        yield list(filter(None, map(str.strip, items)))


def _quoted(line: str, at: int, lines: Iterator[tuple[int, str]]) -> tuple[str | None, str, int]:
    """The item that starts at `at`, the line where it ends, and the place after its quote."""
    pieces: list[str] = []
    size = 0
    while not (closed := _TO_CLOSING_QUOTE.match(line, at)):
        pieces.append(f"{line[at:]}\n")
        if (size := size + len(pieces[-1])) > _LONGEST_QUOTED or not (
            following := next(lines, None)
        ):
            return None, line, at
        line, at = following[1], 0
    return "".join([*pieces, closed[1]]).replace('""', '"'), line, closed.end()
