"""Writes a transducer in Graphviz's DOT language."""

from __future__ import annotations

from desq._corpus import Dictionary
from desq._expression import quote
from desq._fst.transducer import Growth, Label, Names, Output, Transducer

_NAMES_SHOWN = 8


def to_dot(transducer: Transducer, dictionary: Dictionary) -> str:
    texts = [_escape(label_text(label, dictionary)) for label in transducer.labels]
    lines = ["digraph {", "  rankdir=LR;", "  start [shape=point];", "  start -> 0;"]
    if caption := caption_of(transducer):
        lines.append(f'  label="{_escape(caption)}";')
    for state, final in enumerate(transducer.final):
        lines.append(f"  {state} [shape={'doublecircle' if final else 'circle'}];")
    for state, edges in enumerate(transducer.edges):
        lines += [f'  {state} -> {target} [label="{texts[label]}"];' for label, target in edges]
    return "\n".join([*lines, "}", ""])


def caption_of(transducer: Transducer) -> str:
    """Describes what applies to all runs, and so appears on no transition."""
    notes = ["starts at any event"] if transducer.restarts else []
    return " ".join([*notes, transducer.within.text] if transducer.within else notes)


def label_text(label: Label, dictionary: Dictionary) -> str:
    """The label in expression syntax. A label that stays at the same event starts with `&`."""
    if label.wait:
        return label.wait.text
    operands = sorted(_union_text(test, dictionary) for test in label.tests)
    if label.output or not operands:
        operands.append(_union_text(label, dictionary))
    return ("& " if label.growth == Growth.JOINED else "") + " & ".join(operands)


def _union_text(label: Label, dictionary: Dictionary) -> str:
    """The label's union in expression syntax, with long lists of names cut short."""
    suffix = "^" if label.output in (Output.UP_TO_NAME, Output.ANCESTORS) else ""
    parts = _name_texts(label.names, dictionary, suffix)
    for names in sorted(label.excluded, key=sorted):
        excluded = _alternatives(_name_texts(names, dictionary, ""))
        parts.append(f"!{excluded}{suffix}" if names else f".{suffix}")
    return f"({'|'.join(parts)})" if label.output else _alternatives(parts)


def _name_texts(names: Names, dictionary: Dictionary, suffix: str) -> list[str]:
    texts = [
        f"{quote(dictionary.names[item])}{'=' if exact else ''}{suffix}"
        for item, exact in sorted(names)[:_NAMES_SHOWN]
    ]
    hidden = len(names) - len(texts)
    return [*texts, f"… {hidden:,} more"] if hidden else texts


def _alternatives(texts: list[str]) -> str:
    return texts[0] if len(texts) == 1 else f"[{'|'.join(texts)}]"


def _escape(text: str) -> str:
    """Graphviz reads backslash escapes and HTML entities in a quoted label."""
    visible = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    return visible.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
