"""Rows and queries as short texts for people. No two rows of one view look alike."""

from __future__ import annotations

import collections
import itertools
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from desq._arrays import ITEM_MASK, JOINED
from desq._output.names import renamed
from desq._results.durations import duration_text

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from desq._results.result import Result, Side

JOIN = " & "
ARROW = "=>"
SHARES = frozenset({"share", "other_share", "confidence", "difference", "covered"})
DURATIONS = frozenset({"median", "p90"})

# A label's words are its items, with their brackets, and the signs between them.
_Words = list[str]


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def percent(share: float) -> str:
    return f"{share:.1%}" if abs(share) >= 0.01 or not share else f"{100 * share:.2g}%"


def number_texts(columns: Mapping[str, NDArray[Any]]) -> dict[str, list[str]]:
    return {
        name: [_number_text(name, number) for number in numbers.tolist()]
        for name, numbers in columns.items()
    }


def _number_text(name: str, number: Any) -> str:
    """The report's script writes numbers in the same ways."""
    if name in DURATIONS:
        return duration_text(number)
    if name in SHARES:
        return percent(number)
    if isinstance(number, int):
        return f"{number:,}"
    if name == "p_value":
        return f"{number:.2g}" if number >= 1e-300 else "<1e-300"
    if name in ("lift", "odds_ratio"):
        return f"{number:,.2f}" if number >= 0.1 else f"{number:.2g}"
    return f"{number:,.1f}"


def labels(rows: Result[Any], width: int, names: dict[str, str] | None = None) -> list[str]:
    """A text of about `width` characters at most for each row, in the order of the arrays."""
    return [" ".join(words) for words in _label_words(rows, width, names or {})]


def wrapped_labels(rows: Result[Any], width: int, lines: int, names: dict[str, str]) -> list[str]:
    """Like `labels`, but wrapped onto several lines, which break between items if possible."""
    return ["\n".join(_wrapped(words, width)) for words in _label_words(rows, width * lines, names)]


def _label_words(rows: Result[Any], width: int, names: dict[str, str]) -> list[_Words]:
    ids = rows._item_ids().tolist()
    shown = renamed((rows._dictionary.names[id] for id in ids), names)
    signs = {JOIN.strip(), ARROW} if any(rows._sides[1:]) or rows._sides[0].has_sets else set()
    word_of = {id: _word(name, signs) for id, name in zip(ids, shown, strict=True)}
    first, *others = ([_words(s, row, word_of) for row in range(len(rows))] for s in rows._sides)
    if others:  # each side is cut by itself, so that no rule loses its consequent
        (second,) = others
        second = _cut(second, width // 2)
        longest = max((len(" ".join(words)) for words in second), default=0)
        first = _cut(first, width - longest)
        found = [[*x, ARROW, *y] for x, y in zip(first, second, strict=True)]
    else:
        found = _cut(first, width)
    uses = collections.Counter(" ".join(words) for words in found)
    return [
        [*words, f"#{place}"] if uses[" ".join(words)] > 1 else words
        for place, words in enumerate(found, 1)
    ]


def _word(name: str, signs: set[str]) -> str:
    """In quotes, if it could be taken for something else."""
    is_clear = name.isprintable() and name.split() == [name] and name not in signs
    return name if is_clear else repr(name)


def _words(side: Side, row: int, word_of: dict[int, str]) -> _Words:
    items = side.items[side.offsets[row] : side.offsets[row + 1]].tolist()
    has_several = sum(not item & JOINED for item in items) > 1
    words = []
    for item, following in zip(items, [*items[1:], 0], strict=True):
        word = word_of[item & ITEM_MASK]
        if item & JOINED:
            words.append(JOIN.strip())
        if has_several and (item ^ following) & JOINED:
            word = f"{word}]" if item & JOINED else f"[{word}"
        words.append(word)
    return words


def _cut(rows: Sequence[_Words], width: int) -> list[_Words]:
    """Cuts long texts to their start and the place where they differ from the most similar row."""
    texts = [" ".join(words) for words in rows]
    by_text = sorted(set(texts))
    shared = dict.fromkeys(by_text, 0)
    for one, other in itertools.pairwise(by_text):
        pairs = enumerate(zip(one, other, strict=False))
        length = next((place for place, (a, b) in pairs if a != b), len(one))
        shared[one], shared[other] = max(shared[one], length), length

    def cut(text: str) -> str:
        if shared[text] < width - 1:
            return shortened(text, width)
        head, start = width // 3, min(shared[text] - width // 6, len(text) - 2 * width // 3 + 1)
        return shortened(f"{text[:head]}…{text[start:]}", width)

    return [
        words if len(text) <= width else cut(text).split(" ")
        for words, text in zip(rows, texts, strict=True)
    ]


def _wrapped(words: _Words, width: int) -> list[str]:
    lines = [""]
    for word in words:
        if lines[-1] and len(lines[-1]) + 1 + len(word) > width and lines[-1] != ARROW:
            lines.append("")
        lines[-1] += f" {word}" if lines[-1] else word
        while len(lines[-1]) > width + len(ARROW) + 1:
            lines[-1:] = lines[-1][:width], lines[-1][width:]
    return lines
