"""Feeds the lines of a text to the compiled encoder."""

import functools
import itertools
from collections.abc import Callable, Iterable
from typing import TypeVar

from desq._background import Background
from desq._input.source import Source
from desq._input.text import Block
from desq._kernels.corpus import BadLine, Encoder, Lines

T = TypeVar("T")

_BLOCKS_AT_ONCE = 4


def encode_block(add: Callable[[bytes], T], block: Block, source: Source) -> T:
    """Calls one of the encoder's methods, and gives its complaint a file and a line."""
    try:
        return add(block.data)
    except BadLine as error:
        index, reason = error.args
        raise source.error(block.first_line + index, reason) from None


def add_lines(encoder: Encoder, blocks: Iterable[bytes], on_tabs: bool) -> None:
    """Adds a sequence for each line that has an item, split on tabs or else on white space.

    Threads look names up while the next blocks are read. New names are added in between and in
    order, so the ids do not depend on the threads.
    """
    blocks = iter(blocks)
    split = functools.partial(Lines, on_tabs=on_tabs, names=encoder.names)
    done = [split(next(blocks, b""))]
    group = list(itertools.islice(blocks, _BLOCKS_AT_ONCE))
    while done:
        for lines in done:
            lines.add_names()
        jobs = [Background(functools.partial(split, block)) for block in group]
        for lines in done:
            lines.add_to(encoder)
        group = list(itertools.islice(blocks, _BLOCKS_AT_ONCE))
        done = [job.result() for job in jobs]


def split_lines(source: Source, on_tabs: Callable[[], bool] = lambda: True) -> tuple[Encoder, bool]:
    """The lines that are not blank, and whether they were split on tabs or on white space.

    `on_tabs` is asked once, when the first tab is met.
    """
    blocks = (block.data for block in source.blocks())
    encoder = Encoder()
    for has_tab, run in itertools.groupby(blocks, lambda block: b"\t" in block):
        if has_tab:
            break
        add_lines(encoder, run, False)
    else:
        return encoder, False
    has_tabs, rest = on_tabs(), itertools.chain([next(run)], blocks)
    if has_tabs and len(encoder):  # the first tab came late, so the lines before were split wrongly
        encoder, rest = Encoder(), itertools.chain(block.data for block in source.blocks())
    add_lines(encoder, rest, has_tabs)
    return encoder, has_tabs
