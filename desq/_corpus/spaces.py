"""Warns of names that look the same, but differ in their kind of space."""

import re
from collections.abc import Sequence

import numpy as np

from desq._formats.raw.runs import run_of
from desq._formats.raw.texts import Texts
from desq._warn import warn

_ODD_SPACES = "\xa0\u1680\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200C)))
# The first and last UTF-8 byte of each odd space rule out nearly all other characters.
_ENDS = [code[0] << 8 | code[-1] for code in map(str.encode, _ODD_SPACES)]


def warn_of_spaces(names: Sequence[str], what: str) -> None:
    """Warns of names that differ only in spaces. Only suspect names are decoded in Python."""
    texts = Texts.of(names)
    leads, tabs = np.flatnonzero(texts.text >= 0xC2), np.flatnonzero(texts.text == ord("\t"))
    if not len(leads) and not len(tabs):
        return
    firsts = texts.text[leads].astype(np.int32)
    ends = firsts << 8 | texts.text[leads + 1 + (firsts >= 0xE0)]
    places = np.append(leads[np.isin(ends, _ENDS, kind="table")], tabs)
    suspects = run_of(texts.offsets, places).tolist()
    spelling_of: dict[str, str] = {}
    pairs = []
    for name in map(texts.__getitem__, dict.fromkeys(suspects)):
        plain = re.sub(r"\s", " ", name).replace("\u200b", "")  # That space has no width.
        if plain != name and spelling_of.setdefault(plain, name) != name:
            pairs.append((spelling_of[plain], name))
    if spelling_of:
        pairs += [(name, spelling_of[name]) for name in texts if name in spelling_of]
    if pairs:
        warn(
            f"the {what} {pairs[0][0]!r:.80} and {pairs[0][1]!r:.80} differ only in their kind of "
            "space, and are read as two; if they are one, write them with the same space"
        )
