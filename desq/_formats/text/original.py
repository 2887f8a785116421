"""The original DESQ's `.del` files: a sequence of gids a line, named by a JSON dictionary."""

import re
import reprlib

from desq._errors import ArgumentError
from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.edges import NO_GID, Edges
from desq._input import Source
from desq._input.split import add_lines
from desq._kernels.corpus import Encoder

_ONLY_NUMBERS = re.compile(r"[\s0-9]*")


def looks_like_del(head: str, hierarchy: Edges) -> bool:
    return hierarchy.gids is not None and _ONLY_NUMBERS.fullmatch(head) is not None


def read_del(source: Source, hierarchy: Edges) -> RawCorpus:
    names, gids = hierarchy.names, hierarchy.gids
    if gids is None:
        raise ArgumentError(
            f"{source.name} holds gids, which need their JSON dictionary as hierarchy= "
            "(--hierarchy); to mine the numbers themselves, use format='plain' (--format plain)"
        )
    encoder = Encoder()
    add_lines(encoder, (block.data for block in source.blocks()), False)
    raw = RawCorpus.of(encoder)
    node_of = {str(gid): node for node, gid in enumerate(gids.tolist()) if gid != NO_GID}
    words = [raw.names.name(id) for id in range(len(raw.names))]
    for word in words:
        if word not in node_of:
            line = next(number for number, line in source.lines() if word in line.split())
            raise source.error(line, f"the dictionary has no item with gid {reprlib.repr(word)}")
    raw.rename([names.name(node_of[word]) for word in words])
    return raw
