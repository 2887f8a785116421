"""XES, the event logs of process mining: a trace is a sequence, and an event's name an item."""

from __future__ import annotations

import array
import contextlib
import dataclasses
import re
import shlex
from typing import Any, NoReturn
from xml.parsers import expat

import numpy as np

from desq._errors import ArgumentError
from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.edges import row_numbers
from desq._formats.raw.labels import Labels, LabelType
from desq._formats.raw.runs import run_of, ties_joined, within_runs
from desq._formats.raw.texts import Texts, composed
from desq._formats.raw.times import Times
from desq._formats.tables.options import TableOptions
from desq._input import Source
from desq._kernels.corpus import events
from desq._kernels.corpus.names import NameTable
from desq._warn import warn

OPTIONS = (
    *("item", "sequence", "label", "order", "baskets", "session_gap"),
    *("day_first", "decimal", "time_format", "time_unit", "skip_bad_rows"),
)
MOST_DEPTH = 100

_NAME, _TIME, _TRANSITION = "concept:name", "time:timestamp", "lifecycle:transition"
_OF_CASE = "case:"  # as process mining tools name a trace's attributes in tables
_NO_DOCTYPE = "XES has no DOCTYPE, and entities are never expanded; remove it"
_PROLOGUE = re.compile(r"\s*(?:<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>[]*(?:\[.*?\]\s*)?>)", re.DOTALL)
_ROOT = re.compile(r"\s*<(?:[\w.-]+:)?log[\s>/]")


def looks_like_xes(head: str) -> bool:
    start = 0
    while prologue := _PROLOGUE.match(head, start):
        start = prologue.end()
    return bool(_ROOT.match(head, start) and re.search(r"xes[.-]|[<:]trace[\s>/]", head))


def read_xes(source: Source, options: TableOptions) -> RawCorpus:
    if not isinstance(options.baskets, bool | None):
        raise ArgumentError("in XES, baskets can only be True, which joins events of equal time")
    dataclasses.replace(options, order=options.order or _TIME).check()
    log = _Log(source, options)
    log.parse()
    raw = RawCorpus(log.names, np.array(log.items, np.int32), np.array(log.offsets, np.int64))
    raw.compose_accents()  # Character references can spell decomposed ones.
    traces = np.arange(len(raw))
    if log.outside:
        warn(f"{source.name} has {log.outside:,} events outside any trace, which are left out")
    if log.skipped:
        warn(f"{source.name} has {log.skipped:,} events without the item, which are left out")
    transitions = set(map(str.lower, log.transitions))
    earlier = transitions & {"start", "schedule", "assign"}
    if options.item is None and earlier and "complete" in transitions:
        warn(
            f"{source.name} has both {max(earlier)} and complete events, so an activity that ran "
            f"once is read twice. To tell them apart, give item=[{_NAME!r}, {_TRANSITION!r}] "
            f"(--item twice), or confirm with item={_NAME!r}"
        )
    needs_times = options.order or options.baskets or options.session_gap is not None
    if log.untimed and needs_times:
        raise source.error(log.untimed, f"the event has no attribute {log.time_key!r}")
    if log.untimed and log.time_text:
        warn(f"{source.name}, line {log.untimed}: the event has no time, so the corpus has none")
    elif len(raw.items) and not log.untimed:
        traces = _add_times(raw, log, source, options)
    if any(log.ids):
        raw.sequence_ids = Texts.of(composed(log.ids[trace]) for trace in traces.tolist())
    if options.label is not None:
        names = list(map(composed, log.labels))
        raw.labels = Labels.of(traces.astype(np.int32), names, LabelType.TEXT)
    return raw


def _add_times(raw: RawCorpus, log: _Log, source: Source, options: TableOptions) -> Any:
    """Also orders the events, and makes sessions and baskets. Returns each sequence's trace."""
    import pyarrow as pa  # slow to import

    from desq._formats.tables.dates import since_1970
    from desq._formats.tables.grouping import sort_keys
    from desq._formats.tables.ordering import read_order
    from desq._formats.tables.sessions import cut_at_pauses, parse_gap

    ends, text = pa.py_buffer(log.time_offsets), pa.py_buffer(log.time_text)
    texts = pa.LargeStringArray.from_buffers(len(raw.items), ends, text)
    gap = None if options.session_gap is None else parse_gap(options.session_gap)
    options = dataclasses.replace(options, decimal=options.decimal or ".")
    ticks = read_order(
        [texts], log.time_key, lambda i: f"{source.name}, line {log.lines[i]}", options
    )
    if not ticks.readable.all():
        event = int(ticks.readable.argmin())
        reason = f"{texts[event].as_py()!r:.60} is not a time like the others"
        raise source.error(log.lines[event], reason)
    if options.time_unit is not None:
        ticks = since_1970(ticks, options.time_unit, log.time_key)
    trace_offsets, keys = raw.offsets, sort_keys(ticks.values)
    if (falls := within_runs(keys[1:] < keys[:-1], raw.offsets)).any():
        if options.order is None:
            warn(
                f"{source.name}, line {log.lines[int(falls.argmax()) + 1]}: the event is earlier "
                f"than the one before it. Events are put in order of time; confirm with "
                f"order={_TIME!r} (--order)"
            )
        rows, _ = events.sort_rows(row_numbers(raw.offsets), len(raw), keys)
        raw.items, keys, ticks = raw.items[rows], keys[rows], ticks.take(rows)
    traces = np.arange(len(raw), dtype=np.int32)
    if gap is not None:
        raw.offsets = cut_at_pauses(ticks.values, trace_offsets, ticks, gap, log.time_key)
        cuts = np.setdiff1d(raw.offsets, trace_offsets)
        traces = np.sort(np.concatenate([traces, run_of(trace_offsets, cuts)]))
    scaled = ticks.scaled()
    raw.times = Times(np.ascontiguousarray(scaled.ticks), scaled.decimals, ticks.clock)
    if options.baskets:
        raw.baskets, raw.offsets = ties_joined(keys, raw.offsets)
        raw.times = raw.times.take(raw.baskets[:-1])
    return traces


class _Log:
    """Collects the wanted attributes as the parser meets them. No tree is built."""

    def __init__(self, source: Source, options: TableOptions) -> None:
        self._source = source
        item: Any = options.item or _NAME
        self._item_keys = list(map(str, item if isinstance(item, list | tuple) else [item]))
        self._may_have_spaces = False  # in a classifier's keys, until an event shows them all
        self._id_key = _one_key("sequence", options.sequence)
        self._label_key = _one_key("label", options.label)
        self.time_key = _one_key("order", options.order) or _TIME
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

    def _end(self, _: str) -> None:
        path = self._path
        tag = path.pop()
        if tag == "event" and len(path) == 2 and path[1] == "trace":
            self._add_event()
        elif tag == "trace" and len(path) == 1:
            self.offsets.append(len(self.items))
            key = self._id_key
            self.ids.append(self._of_trace(key, "sequence") if key else self._trace.get(_NAME, ""))
            if self._label_key:
                self.labels.append(self._of_trace(self._label_key, "label"))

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
        self.transitions.add(event.get(_TRANSITION, ""))
        if time := event.get(self.time_key, "").strip():
            self.time_text += time.encode()
            self.time_offsets.append(len(self.time_text))
        else:
            self.untimed = self.untimed or self._event_line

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


def _keys(attributes: dict[str, str]) -> str:
    listed = ", ".join(f"{key!r:.60}" for key in list(attributes)[:30])
    return listed or "its attributes: it has none"
