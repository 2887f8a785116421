"""Splits each line of a text into items, as the plain format and edge lists need it."""

from desq._input.source import Source
from desq._kernels.encoder import Encoder


def split_lines(source: Source) -> tuple[Encoder, bool]:
    """The lines that are not blank, and whether they were split on tabs or on white space."""
    encoder = Encoder()
    blocks = source.blocks()
    for block in blocks:
        if b"\t" in block.data:
            break
        encoder.add_lines(block.data, False)
    else:
        return encoder, False
    if len(encoder):  # the first tab came late, so the lines before it were split wrongly
        encoder, blocks = Encoder(), source.blocks()
    else:
        encoder.add_lines(block.data, True)
    for block in blocks:
        encoder.add_lines(block.data, True)
    return encoder, True
