"""Feeds the lines of a text to the compiled encoder."""

from collections.abc import Callable
from typing import TypeVar

from desq._input.source import Source
from desq._input.text import Block
from desq._kernels.corpus.encoder import BadLine, Encoder

T = TypeVar("T")


def encode_block(add: Callable[[bytes], T], block: Block, source: Source) -> T:
    """Calls one of the encoder's methods, and gives its complaint a file and a line."""
    try:
        return add(block.data)
    except BadLine as error:
        index, reason = error.args
        raise source.error(block.first_line + index, reason) from None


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
