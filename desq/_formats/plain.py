"""The plain format: a sequence a line, split on tabs if the file has any, else on white space."""

from desq._corpus.draft import Draft
from desq._input import Source
from desq._input.split import split_lines


def read_plain(source: Source) -> Draft:
    encoder, _ = split_lines(source)
    return Draft.of(encoder)
