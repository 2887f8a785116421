"""Draws a transducer as SVG, so that a notebook needs no Graphviz.

The states stand in a row. An arrow to the next state is straight, loops and other forward arrows
run above the row, and backward ones below it, each in a lane of its own.
"""

from __future__ import annotations

import html
import itertools
import unicodedata
import zlib
from typing import NamedTuple

from desq._corpus import Dictionary
from desq._fst.dot import caption_of, label_text
from desq._fst.transducer import Transducer

_MOST_TRANSITIONS = 150
_LONGEST_LABEL = 48
_RADIUS = 16
_LINE = 15  # the height of a line of text
_LETTER = 7.3  # the width of a letter
_MARGIN = 30


class _Arrow(NamedTuple):
    """All transitions from one place in the row to another."""

    start: int
    end: int
    labels: list[str]

    @property
    def places(self) -> range:
        return range(min(self.start, self.end), max(self.start, self.end) + 1)

    @property
    def width(self) -> float:
        return _LETTER * max(
            sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in label)
            for label in self.labels
        )


def to_html(transducer: Transducer, dictionary: Dictionary) -> str:
    """The drawing in a box that scrolls, or a note if it would be too large to read."""
    if transducer.transitions > _MOST_TRANSITIONS:
        return "<p>Too large to draw here; <code>to_dot()</code> gives it to Graphviz.</p>"
    row = _row(transducer)
    arrows = _arrows(transducer, dictionary, row)
    xs = _centers(arrows, len(row))
    shapes = [_line(f"M{xs[0] - _RADIUS - 24},0 H{xs[0] - _RADIUS}")]
    for x, state in zip(xs, row, strict=True):
        radii = (_RADIUS, _RADIUS - 3) if transducer.final[state] else (_RADIUS,)
        shapes += [f'<circle cx="{x}" r="{r}" fill="none" stroke="currentColor"/>' for r in radii]
        shapes.append(_text([str(state)], x, 4))

    # The space already used above and below each state. Short arrows get the inner lanes.
    above, below = [_RADIUS] * len(row), [_RADIUS] * len(row)
    for arrow in sorted(arrows, key=lambda arrow: len(arrow.places)):
        start, end, height = xs[arrow.start], xs[arrow.end], _LINE * len(arrow.labels)
        if arrow.end == arrow.start + 1:
            shapes.append(_line(f"M{start + _RADIUS},0 H{end - _RADIUS}"))
            shapes.append(_text(arrow.labels, (start + end) // 2, -6))
            above[arrow.start] = max(above[arrow.start], height)
            continue
        side, taken = (-1, above) if arrow.end >= arrow.start else (1, below)
        lane = max(taken[place] for place in arrow.places) + 14
        if arrow.start == arrow.end:
            lane = _RADIUS + 20
            shapes.append(_line(f"M{start - 6},-15 c-16,-28 28,-28 12,0"))
        else:
            shapes.append(_line(_detour(start, end, side * lane)))
        shapes.append(
            _text(arrow.labels, (start + end) // 2, -lane - 5 if side < 0 else lane + height)
        )
        for place in arrow.places:
            taken[place] = max(taken[place], lane + height)

    top = max(above) + 8
    width = xs[-1] + _overhang(arrows, len(row) - 1)
    drawing = _frame("".join(shapes), width, top, top + max(below) + 8)
    caption = html.escape(caption_of(transducer))
    return drawing + (caption and f"<p><code>{caption}</code></p>")


def _frame(shapes: str, width: int, top: int, height: int) -> str:
    # Drawings on one page must not share an arrowhead: it vanishes when the first is hidden.
    marker = f"desq-arrow-{zlib.crc32(shapes.encode())}"
    return (
        f'<div style="overflow-x:auto"><svg xmlns="http://www.w3.org/2000/svg" width="{width}" '
        f'height="{height}" viewBox="0 {-top} {width} {height}" style="max-width:none" '
        'font-family="monospace" font-size="12" text-anchor="middle" fill="currentColor">'
        f'<marker id="{marker}" markerWidth="8" markerHeight="8" refX="8" refY="4" orient="auto">'
        f'<path d="M0,1 L8,4 L0,7 z"/></marker><g marker-end="url(#{marker})">{shapes}</g>'
        "</svg></div>"
    )


def _row(transducer: Transducer) -> list[int]:
    """The states in reverse postorder, in which only arrows that close a cycle lead back."""
    seen, finished = {0}, []
    stack = [(0, iter(transducer.edges[0]))]
    while stack:
        state, edges = stack[-1]
        target = next((target for _, target in edges if target not in seen), None)
        if target is None:
            finished.append(state)
            stack.pop()
        else:
            seen.add(target)
            stack.append((target, iter(transducer.edges[target])))
    return finished[::-1]


def _arrows(transducer: Transducer, dictionary: Dictionary, row: list[int]) -> list[_Arrow]:
    labels: dict[tuple[int, int], list[str]] = {}
    for start, state in enumerate(row):
        for label, target in transducer.edges[state]:
            text = label_text(transducer.labels[label], dictionary)
            text = "".join(
                letter if letter.isprintable() else repr(letter)[1:-1] for letter in text
            )
            if len(text) > _LONGEST_LABEL:
                text = text[: _LONGEST_LABEL - 1] + "…"
            labels.setdefault((start, row.index(target)), []).append(text)
    return [_Arrow(start, end, texts) for (start, end), texts in labels.items()]


def _overhang(arrows: list[_Arrow], place: int) -> int:
    """The room that a state, with the labels of its loop, needs on either side."""
    loops = (arrow.width for arrow in arrows if arrow.start == arrow.end == place)
    return max(_RADIUS, int(max(loops, default=0) / 2)) + 4


def _centers(arrows: list[_Arrow], count: int) -> list[int]:
    """The x of each state, far enough apart for every label."""
    steps = [_overhang(arrows, i) + _overhang(arrows, i + 1) + _MARGIN for i in range(count - 1)]
    for arrow in arrows:
        for place in arrow.places[:-1]:
            needed = (arrow.width + 2 * _RADIUS + _MARGIN) / (len(arrow.places) - 1)
            steps[place] = max(steps[place], int(needed))
    return list(itertools.accumulate(steps, initial=_overhang(arrows, 0) + _MARGIN))


def _detour(start: int, end: int, y: int) -> str:
    """A path that leaves one state, runs along a lane, and comes down on another."""
    way, rim = (1 if end > start else -1), (11 if y > 0 else -11)
    leave, arrive = start + 12 * way, end - 12 * way
    bend = way * min(44, abs(arrive - leave) // 2)  # wide enough to pass a loop's label
    return (
        f"M{leave},{rim} Q{leave + bend // 2},{y} {leave + bend},{y} "
        f"H{arrive - bend} Q{arrive - bend // 2},{y} {arrive},{rim}"
    )


def _line(path: str) -> str:
    return f'<path d="{path}" fill="none" stroke="currentColor"/>'


def _text(lines: list[str], x: int, last_baseline: int) -> str:
    return "".join(
        f'<text x="{x}" y="{last_baseline - _LINE * index}">{html.escape(line)}</text>'
        for index, line in enumerate(reversed(lines))
    )
