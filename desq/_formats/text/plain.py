"""The plain format: a sequence a line, split on tabs if the file has any, else on white space."""

from desq._formats.raw.corpus import RawCorpus
from desq._input import Source
from desq._input.split import split_lines
from desq._warn import warn

_LINES_TO_JUDGE = 20
_FEWEST_ROWS = 5


def read_plain(source: Source) -> RawCorpus:
    encoder, _ = split_lines(source)
    return RawCorpus.of(encoder)


def warn_if_table(head: str, name: str) -> None:
    """A table that is not named as one would be read as a sequence a row, header and all."""
    lines = [line for line in head.split("\n", _LINES_TO_JUDGE)[:_LINES_TO_JUDGE] if line]
    if _looks_like_csv(lines) or _looks_like_tsv(lines):
        warn(
            f"{name} looks like a table, but is read as a sequence a line; name its columns "
            "with sequence= and item= (--sequence, --item), or confirm with format='plain'"
        )
    elif _has_commas_for_spaces(lines):
        warn(
            f"each line of {name} is read as one item, such as {max(lines, key=len)!r:.60}; "
            "put tabs or spaces between the items, or confirm with format='plain'"
        )


def _looks_like_csv(lines: list[str]) -> bool:
    if len(lines) < 2 or len(lines[0].split()) != 1:
        return False
    counts = ({line.count(delimiter) for line in lines} for delimiter in ",;")
    return any(len(count) == 1 and 0 not in count for count in counts)


def _looks_like_tsv(lines: list[str]) -> bool:
    """Sequences may all be equally long, so it takes a column of numbers or times below a name."""
    rows = [line.split("\t") for line in lines]
    if len(rows) < _FEWEST_ROWS or len(rows[0]) < 2 or len(set(map(len, rows))) > 1:
        return False
    starts = [[cell[:1].isdigit() for cell in column] for column in zip(*rows, strict=True)]
    return not any(column[0] for column in starts) and any(all(column[1:]) for column in starts)


def _has_commas_for_spaces(lines: list[str]) -> bool:
    with_commas = sum("," in line or ";" in line for line in lines)
    return 2 * with_commas > len(lines) and all(len(line.split()) == 1 for line in lines)
