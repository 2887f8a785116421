"""The plain format: a sequence a line, split on tabs if the file has any, else on white space."""

from desq._corpus.draft import Draft
from desq._input import Source
from desq._input.split import split_lines
from desq._warn import warn

_LINES_TO_JUDGE = 20


def read_plain(source: Source) -> Draft:
    encoder, _ = split_lines(source)
    return Draft.of(encoder)


def warn_if_table(head: str, name: str) -> None:
    """A CSV file that is not named as one would be read as one long item a line."""
    lines = [line for line in head.split("\n", _LINES_TO_JUDGE)[:_LINES_TO_JUDGE] if line]
    if len(lines) < 2 or len(lines[0].split()) != 1:
        return
    for delimiter in ",;":
        if (count := lines[0].count(delimiter)) and all(
            line.count(delimiter) == count for line in lines
        ):
            warn(
                f"{name} looks like a table, but is read as a sequence a line; name its columns "
                "with sequence= and item= (--sequence, --item), or confirm with format='plain'"
            )
            return
