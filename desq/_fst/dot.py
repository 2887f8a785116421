"""Writes a transducer in Graphviz's DOT language."""

from __future__ import annotations

from desq._corpus import Dictionary
from desq._expression import quote
from desq._expression.conditions import quote_word
from desq._expression.event_tests import ANY_ITEM, Names, Narrowed
from desq._fst.transducer import Growth, Label, Output, Transducer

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
    if transducer.same is not None:
        notes.append(f";same {quote_word(transducer.same)}")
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
    for names in sorted(label.excluded, key=_in_order):
        excluded = _alternatives(_name_texts(names, dictionary, ""))
        parts.append(f"!{excluded}{suffix}" if names else f".{suffix}")
    return f"({'|'.join(parts)})" if label.output else _alternatives(parts)


def _name_texts(names: Names, dictionary: Dictionary, suffix: str) -> list[str]:
    texts = [
        f"{'.' if item == ANY_ITEM else quote(dictionary.names[item])}{'=' * exact}{suffix}{braces}"
        for item, exact, braces in _in_order(names)[:_NAMES_SHOWN]
    ]
    hidden = len(names) - len(texts)
    return [*texts, f"… {hidden:,} more"] if hidden else texts


def _in_order(names: Names) -> list[tuple[int, bool, str]]:
    """Each name with the text of its conditions."""
    return sorted(
        (name[0], name[1], name.conditions.text if isinstance(name, Narrowed) else "")
        for name in names
    )


def _alternatives(texts: list[str]) -> str:
    return texts[0] if len(texts) == 1 else f"[{'|'.join(texts)}]"


def _escape(text: str) -> str:
    """Graphviz reads backslash escapes and HTML entities in a quoted label."""
    visible = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    return visible.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")
