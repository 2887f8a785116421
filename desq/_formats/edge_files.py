"""Reads hierarchy files that list one edge per line."""

from __future__ import annotations

import csv
import itertools
import re
import reprlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from desq._errors import DataError
from desq._formats.edge_json import read_json_edges
from desq._formats.raw.edges import Edges
from desq._formats.text.json_text import SUFFIXES, looks_like_json
from desq._input import Source
from desq._input.split import split_lines
from desq._warn import warn

_LINES_TO_JUDGE = 10
_CHARACTERS_TO_JUDGE = 10_000
_ROLE = re.compile(r"(child|parent)[ _-]?(?:id|name|code|item|node)?")
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_COMMENT_LINE = re.compile(r"^[^\S\n]*#.*", re.MULTILINE)
_TABLE_HINT = "for a table with a column a level, name the columns with levels= (--levels)"


class _Layout(NamedTuple):
    delimiter: str | None  # None is white space
    header_line: int = 0
    child: int = 0
    parent: int = 1
    width: int = 2


def read_edges(source: Source) -> Edges:
    if source.suffix in (".xlsx", ".parquet"):
        raise DataError(f"{source.name} is not a text file of edges; {_TABLE_HINT}")
    head = source.head()
    is_json = source.suffix in SUFFIXES or bool(re.match(r'\s*\{\s*"\w+"\s*:', head))
    is_json = is_json or looks_like_json(head, source.suffix)
    edges = read_json_edges(source) if is_json else _read_lines(source, head)
    if not len(edges.names):
        warn(f"the hierarchy file {source.name} is empty")
    return edges


def _read_lines(source: Source, head: str) -> Edges:
    if "#" in head:
        rest = _COMMENT_LINE.sub(lambda line: _header_in(line[0]), head)
        head = rest if rest.strip() else re.sub(r"(?m)^#+ \S+ .*", "", head)  # or all are hashtags
    if layout := _layout_by_header(head) or _layout_of_csv(head, source.suffix):
        return _read_rows(source, layout, layout.delimiter != "\t" or _quotes_all(head))
    if _quotes_all(head):
        return _read_rows(source, _Layout("\t"), True)
    return _read_pairs(source)


def _header_in(comment: str) -> str:
    """`# child parent` is a header. Other comments say nothing of the layout."""
    text = comment.lstrip("# ")
    names = [name.strip().lower() for name in re.split("[\t,;]", text)]
    roles = _roles(names if len(names) > 1 else text.lower().split())
    if len(names) > 2 and {"child", "parent"} <= set(roles):
        return text if comment.lstrip("# ")[:1].isalpha() else comment  # or a column is named #
    return text if sorted(roles) == ["child", "parent"] else ""


def _cells(line: str, delimiter: str | None) -> list[str]:
    start = line[:_CHARACTERS_TO_JUDGE]
    if delimiter is None:
        return start.split()
    return next(csv.reader([start], delimiter=delimiter, skipinitialspace=delimiter != " "), [])


def _first_lines(head: str) -> list[str]:
    lines = head.lstrip("\n").split("\n", _LINES_TO_JUDGE)[:_LINES_TO_JUDGE]
    return [line for line in lines if line.strip()]


def _quotes_all(head: str) -> bool:
    """Between tabs, quotes are ordinary characters, unless a writer put them around every name."""
    cells = [cell.strip() for line in _first_lines(head) for cell in line.split("\t")]
    return "\t" in head and all(_QUOTED.fullmatch(cell) for cell in cells if cell)


def _roles(names: list[str]) -> list[str]:
    """A row as a header: `Child ID` is the child, and so is `id` in a table of parents."""
    roles = [match[1] if (match := _ROLE.fullmatch(name)) else name for name in names]
    if "child" not in roles and "id" in roles:
        roles[roles.index("id")] = "child"
    return roles


def _column(roles: list[str], names: list[str], role: str) -> int:
    """Finds a role's column, preferring `parent` to `parent_id`, and that to `parent_name`."""
    fitting = [index for index, other in enumerate(roles) if other == role]
    return min(fitting, key=lambda index: (names[index] != role, not names[index].endswith("id")))


def _layout_by_header(head: str) -> _Layout | None:
    """A header is the first line, or follows lines that are no edges, such as a title."""
    count = len(head) - len(head.lstrip("\n")) + _LINES_TO_JUDGE
    lines = head.split("\n", count)[:count]
    for index, line in enumerate(lines):
        if not line:
            continue
        for delimiter in ["\t"] if "\t" in line else [";", ",", None]:
            names = [cell.strip().lower() for cell in _cells(line, delimiter)]
            cells = _roles(names)
            if "child" in cells and "parent" in cells:
                filled = (list(filter(None, _cells(above, delimiter))) for above in lines[:index])
                if any(len(row) > 1 for row in filled) or (delimiter is None and len(cells) > 2):
                    return None
                child, parent = (_column(cells, names, role) for role in ("child", "parent"))
                rows = _first_lines(head.split("\n", index + 1)[-1])
                if rows and delimiter is None and all("\t" in row for row in rows):
                    delimiter = "\t"
                return _Layout(delimiter, index + 1, child, parent, len(cells))
    return None


def _layout_of_csv(head: str, suffix: str) -> _Layout | None:
    first_line = head.lstrip().partition("\n")[0]
    if declared := re.match(r"sep=([^\n\"])\n", head, re.IGNORECASE):
        return _Layout(declared[1], 1)
    if suffix == ".csv" or ("\t" not in head and len(first_line.split()) == 1):
        for delimiter in ";,":
            if "\t" not in first_line and len(_cells(first_line, delimiter)) > 1:
                return _Layout(delimiter)
    if "\t" not in head and (lines := _first_lines(head)):  # `New York,US` is not two words
        for delimiter in ";,":
            if all(len(row := _cells(line, delimiter)) == 2 and row[0] for line in lines):
                return _Layout(delimiter)
    return None


def _read_pairs(source: Source) -> Edges:
    encoder, has_tabs = split_lines(source)
    ends, offsets = encoder.arrays()
    text, starts, _ = encoder.names.arrays()
    firsts = ends[offsets[:-1]]
    has_comments = (text[starts[firsts]] == ord("#")).any()
    if has_comments and has_tabs:  # tabs in comments do not count
        has_tabs = any("\t" in line and line.lstrip()[:1] != "#" for _, line in source.lines())
        has_tabs = has_tabs or (text[starts[firsts]] == ord("#")).all()
    may_be_comment = has_comments and (not has_tabs or source.head().lstrip().startswith("# "))
    if (np.diff(offsets) != 2).any() or may_be_comment:
        return _read_rows(source, _Layout("\t" if has_tabs else None), False)
    return Edges(encoder.names, ends[0::2], ends[1::2])


def _csv_rows(source: Source, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Parses CSV strictly, since otherwise a stray quote would absorb the rows after it."""
    lines = (f"{_without_quotes_in_comment(line).rstrip(' ')}\n" for _, line in source.lines())
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " ", strict=True)
    number = 1
    try:
        for row in reader:
            yield number, row
            number = reader.line_num + 1
    except csv.Error as error:
        raise source.error(number, f"a quoted value does not end as it should ({error})") from None


def _without_quotes_in_comment(line: str) -> str:
    return line.replace('"', "") if line.startswith("# ") and line.count('"') % 2 else line


def _read_rows(source: Source, layout: _Layout, quoted: bool) -> Edges:
    """The slow path, for CSV, headers, comments, roots without a parent, and faulty files."""
    child, parent = layout.child, layout.parent
    pairs: list[tuple[str, str]] = []
    roots: list[str] = []
    doubtful: list[tuple[str, str]] = []
    wide: list[tuple[int, list[str]]] = []
    header = None
    rows: Iterator[tuple[int, list[str]]]
    if quoted and layout.delimiter is not None:
        rows = _csv_rows(source, layout.delimiter)
    else:
        rows = ((number, line.split(layout.delimiter)) for number, line in source.lines())
    for number, row in rows:
        if not any(cells := [cell.strip() for cell in row]):
            continue
        if number <= layout.header_line:
            header = cells
        if cells == header:  # also where it comes again, in files that were joined
            continue
        has_child = len(cells) > max(child, parent) and cells[child]
        if cells[0].startswith("#"):  # a comment, unless it has the shape of an edge: #tag, topic
            if not has_child or not cells[parent] or _surplus(cells, layout):
                continue
            mark, *words = cells[0].split()
            if not mark.strip("#") and (layout.delimiter != "\t" or (words and not pairs)):
                doubtful.append((cells[child], cells[parent]))
                continue
        if not has_child:
            raise _no_edge(source, number, cells)
        if _surplus(cells, layout):
            wide.append((number, cells))
        if cells[parent]:
            pairs.append((cells[child], cells[parent]))
        else:
            roots.append(cells[child])
    if doubtful:  # `# SYM` is an edge if SYM occurs elsewhere
        nodes = {*roots, *itertools.chain.from_iterable(pairs)}
        pairs += [pair for pair in doubtful if pair[1] in nodes]
    edges = Edges.from_pairs(pairs, roots)
    if wide:
        _accept_remarks(source, layout, wide, edges)
    return edges


def _surplus(cells: list[str], layout: _Layout) -> list[str]:
    """The cells after the last column, up to a comment."""
    rest = filter(None, cells[layout.width :])
    return list(itertools.takewhile(lambda cell: cell[0] != "#", rest))


def _no_edge(source: Source, number: int, cells: list[str], hint: str = "") -> DataError:
    return source.error(
        number, f"expected a child and its parent, found {reprlib.repr(cells)}{hint}"
    )


def _accept_remarks(
    source: Source, layout: _Layout, rows: list[tuple[int, list[str]]], edges: Edges
) -> None:
    """Accepts an extra column only as remarks, which are phrases that differ between rows."""
    extras = [_surplus(cells, layout) for _, cells in rows]
    remarks = [extra[0] for extra in extras]
    number, cells = rows[0]
    if (
        max(map(len, extras)) > 1
        or 2 * sum(" " in remark for remark in remarks) < len(remarks)
        or 2 * len(set(remarks)) <= len(remarks)
        or any(edges.names.find(remark) is not None for remark in remarks)
    ):
        hint = f"; {_TABLE_HINT}; if the rest are remarks, add a header: child, parent, remark"
        raise _no_edge(source, number, cells, hint if layout.delimiter else f"; {_TABLE_HINT}")
    warn(
        f"{source.name} has a further column, which is left out as remarks, such as "
        f"{remarks[0]!r:.60} in line {number}; {_TABLE_HINT}, or confirm with a header: child, "
        "parent, remark"
    )
