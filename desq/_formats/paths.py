"""A hierarchy from path-like items: `/shop/shoes/42`, `/shop/shoes/`, `/shop/`, `/`."""

import numpy as np

from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.edges import Edges
from desq._kernels.corpus import NameTable
from desq._warn import warn


def parent_path(path: str, separator: str) -> str | None:
    """The path up to and including the separator before its last part."""
    end = len(path)
    while path.endswith(separator, 0, end):
        end -= len(separator)
    start = path.rfind(separator, 0, end)
    return None if start < 0 else path[: start + len(separator)]


def add_path_hierarchy(raw: RawCorpus, separator: str) -> None:
    names = NameTable()
    names.absorb(raw.names)
    children, parents = [], []
    node = 0
    while node < len(names):  # new parents are appended to the table, and so are visited too
        if (parent := parent_path(names.name(node), separator)) is not None:
            children.append(node)
            parents.append(names.add(parent))
        node += 1
    if len(names) and not children:
        warn(f"no item is a path with {separator!r} in it; the first is {names.name(0)!r}")
    edges = Edges(names, np.array(children, np.int32), np.array(parents, np.int32))
    raw.edges = edges if raw.edges is None else Edges.union([raw.edges, edges])
