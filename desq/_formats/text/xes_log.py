"""Streams the XML of an XES log, and collects the attributes that are wanted."""

from __future__ import annotations

import array
import contextlib
import shlex
from typing import Any, NoReturn
from xml.parsers import expat

from desq._errors import ArgumentError, DataError
from desq._formats.tables.options import TableOptions
from desq._input import Source
from desq._kernels.corpus import NameTable

MOST_DEPTH = 100
NAME, TIME, TRANSITION = "concept:name", "time:timestamp", "lifecycle:transition"

_OF_CASE = "case:"  # as process mining tools name a trace's attributes in tables
_NO_DOCTYPE = "XES has no DOCTYPE, and entities are never expanded; remove it"


class Attribute:
    """One attribute of each event, or of each trace, as the code of its text. Code 0 is none."""

    def __init__(self) -> None:
        self.codes = array.array("i")
        self.code_of = {"": 0}

    def add(self, text: str) -> None:
        self.codes.append(self.code_of.setdefault(text.strip(), len(self.code_of)))


class Log:
    """Collects the wanted attributes as the parser meets them. No tree is built."""

    def __init__(self, source: Source, options: TableOptions) -> None:
        self._source = source
        item: Any = options.item or NAME
        self._item_keys = list(map(str, item if isinstance(item, list | tuple) else [item]))
        self._may_have_spaces = False  # in a classifier's keys, until an event shows them all
        self._id_key = _one_key("sequence", options.sequence)
        self._label_key = _one_key("label", options.label)
        self.time_key = _one_key("order", options.order) or TIME
        kept_keys = [key.strip() for name in options.kept_names() for key in name.split(",")]
        self.names = NameTable()
        self.items, self.offsets = array.array("i"), array.array("q", [0])
        self.lines = array.array("q")  # of each event
        self.ids: list[str] = []
        self.labels: list[str] = []
        self.transitions: set[str] = set()
        self.untimed = 0  # the line of the first event without a time
        self.outside = self.skipped = 0
        self._skips = options.skip_bad_rows
        self.time_text, self.time_offsets = bytearray(), array.array("q", [0])
        # A kept key is looked for in both places, since only the whole log shows where it is.
        self.kept = {key: (Attribute(), Attribute()) for key in kept_keys}
        self.event_keys: dict[str, str] = {}
        self.trace_keys: dict[str, str] = {}
        self.types: dict[str, set[str]] = {}  # such as `int` and `string`, of the kept keys
        for key in kept_keys:
            self.types[key] = self.types.setdefault(key.removeprefix(_OF_CASE), set())
        self._path: list[str] = []
        self._trace: dict[str, str] = {}
        self._event: dict[str, str] = {}
        self._trace_line = self._event_line = 0
        self._parser = expat.ParserCreate("utf-8")  # whatever it declares: the text is decoded

    def parse(self) -> None:
        parser = self._parser
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        # Entities are declared only there, so none is ever expanded or fetched.
        parser.StartDoctypeDeclHandler = lambda *_: self._refuse(_NO_DOCTYPE)
        has_started = False
        try:
            for block in self._source.blocks():
                data = block.data
                if not has_started and (text := data.lstrip()):
                    has_started = True
                    if text.startswith(b"<?xml") and text != data:  # expat wants it first
                        declaration, end, rest = text.partition(b"?>")
                        data = declaration + end + data[: -len(text)] + rest
                if has_started:
                    parser.Parse(data, False)
            if has_started:
                parser.Parse(b"", True)
        except expat.ExpatError as error:
            reason = f"not well-formed XML, or is cut short: {expat.ErrorString(error.code)}"
            raise self._source.error(error.lineno, f"this is {reason}") from None

    def _refuse(self, reason: str) -> NoReturn:
        raise self._source.error(self._parser.CurrentLineNumber, reason)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        path = self._path
        tag = tag.rpartition(":")[2] if ":" in tag else tag
        path.append(tag)
        depth = len(path)
        if self.types and depth > 2 and attributes.get("key") in self.types:
            self.types[attributes["key"]].add(tag)
        if depth == 4 and path[2] == "event":
            if "key" in attributes and "value" in attributes:
                self._event[attributes["key"]] = attributes["value"]
        elif depth == 3 and path[1] == "trace":
            if tag == "event":
                self._event, self._event_line = {}, self._parser.CurrentLineNumber
            elif "key" in attributes and "value" in attributes:
                self._trace[attributes["key"]] = attributes["value"]
        elif depth == 2:
            self._trace, self._trace_line = {}, self._parser.CurrentLineNumber
            self.outside += tag == "event"
            if tag == "classifier" and [attributes.get("name")] == self._item_keys:
                keys = (listed := attributes.get("keys", "")).split()
                with contextlib.suppress(ValueError):  # The standard quotes keys with spaces.
                    keys = shlex.split(listed)
                self._item_keys = keys or self._item_keys
                self._may_have_spaces = True
        elif depth == 1 and tag != "log":
            self._refuse(f"expected XES, which starts with <log>, not <{tag:.40}>")
        elif depth > MOST_DEPTH:
            self._refuse(f"elements are nested deeper than the limit of {MOST_DEPTH}")

    def _end(self, _name: str) -> None:
        path = self._path
        tag = path.pop()
        if tag == "event" and len(path) == 2 and path[1] == "trace":
            self._add_event()
        elif tag == "trace" and len(path) == 1:
            self.offsets.append(len(self.items))
            key = self._id_key
            self.ids.append(self._of_trace(key, "sequence") if key else self._trace.get(NAME, ""))
            if self._label_key:
                self.labels.append(self._of_trace(self._label_key, "label"))
            self.trace_keys.update(self._trace)
            for key, (_, of_traces) in self.kept.items():
                of_traces.add(
                    self._trace.get(key) or self._trace.get(key.removeprefix(_OF_CASE), "")
                )

    def _add_event(self) -> None:
        event = self._event
        if self._may_have_spaces and (keys := _rejoined(self._item_keys, event)):
            self._item_keys, self._may_have_spaces = keys, False
        parts = [event.get(key, "").strip() for key in self._item_keys]
        if not all(parts):
            key = self._item_keys[parts.index("")]
            if self._skips:
                self.skipped += 1
                return
            raise self._source.error(
                self._event_line,
                f"the event has no value for {key!r}; item= (--item) chooses among {_keys(event)}, "
                "and skip_bad_rows=True (--skip-bad-rows) leaves out such events",
            )
        self.items.append(self.names.add("+".join(parts)))
        self.lines.append(self._event_line)
        self.transitions.add(event.get(TRANSITION, ""))
        if self.kept:
            self.event_keys.update(event)
            for key, (of_events, _) in self.kept.items():
                of_events.add(event.get(key, ""))
        if time := event.get(self.time_key, "").strip():
            self.time_text += time.encode()
            self.time_offsets.append(len(self.time_text))
        else:
            self.untimed = self.untimed or self._event_line

    def attribute(self, key: str) -> tuple[Attribute, bool]:
        """The values of a kept key, and whether they are those of the events or of the traces."""
        of_events, of_traces = self.kept[key]
        if key in self.event_keys or not self.items:
            return of_events, True
        if key in self.trace_keys or key.removeprefix(_OF_CASE) in self.trace_keys:
            return of_traces, False
        raise DataError(
            f"{self._source.name} has no attribute {key!r} (columns). Its events have "
            f"{_keys(self.event_keys, 'none')}, and its traces have "
            f"{_keys(self.trace_keys, 'none')}."
        )

    def _of_trace(self, key: str, option: str) -> str:
        value = self._trace.get(key) or self._trace.get(key.removeprefix(_OF_CASE), "")
        if not value.strip():
            raise self._source.error(
                self._trace_line,
                f"the trace has no value for {key!r}; {option}= (--{option}) chooses among "
                f"{_keys(self._trace)}",
            )
        return value.strip()


def _one_key(option: str, value: object) -> str | None:
    if not isinstance(value, str | None):
        raise ArgumentError(f"in XES, {option} is the key of one attribute, not {value!r}")
    return value


def _rejoined(words: list[str], event: dict[str, str]) -> list[str] | None:
    """The event's keys that the words spell, since many logs leave those with spaces unquoted."""
    keys_before: dict[int, list[str]] = {0: []}
    for end in range(1, len(words) + 1):
        for start in reversed(list(keys_before)):
            if (key := " ".join(words[start:end])) in event:
                keys_before[end] = [*keys_before[start], key]
                break
    return keys_before.get(len(words))


def _keys(attributes: dict[str, str], if_none: str = "its attributes: it has none") -> str:
    listed = ", ".join(f"{key!r:.60}" for key in list(attributes)[:30])
    return listed or if_none
