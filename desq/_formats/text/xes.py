"""XES, the event logs of process mining: a trace is a sequence, and an event's name an item."""

from __future__ import annotations

import dataclasses
import re
from typing import Any

import numpy as np

from desq._arrays import Offsets
from desq._errors import ArgumentError
from desq._formats.raw.columns import Values, take_all, values_of
from desq._formats.raw.corpus import RawCorpus
from desq._formats.raw.edges import row_numbers
from desq._formats.raw.labels import Labels, LabelType
from desq._formats.raw.runs import run_of, ties_joined, within_runs
from desq._formats.raw.texts import Texts, composed
from desq._formats.raw.times import Times
from desq._formats.tables.options import TableOptions
from desq._formats.text.xes_log import NAME, TIME, TRANSITION, Log
from desq._input import Source
from desq._kernels.corpus import sort_rows
from desq._warn import warn

OPTIONS = (
    *("item", "sequence", "label", "order", "baskets", "columns", "session_gap"),
    *("day_first", "decimal", "time_format", "time_unit", "skip_bad_rows"),
)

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
    dataclasses.replace(options, order=options.order or TIME).check()
    log = Log(source, options)
    log.parse()
    raw = RawCorpus(log.names, np.array(log.items, np.int32), np.array(log.offsets, np.int64))
    raw.compose_accents()  # Character references can spell decomposed ones.
    traces = np.arange(len(raw))
    if log.outside:
        warn(f"{source.name} has {log.outside:,} events outside any trace, which are left out")
    if log.skipped:
        warn(f"{source.name} has {log.skipped:,} events without the item, which are left out")
    if options.item is None and TRANSITION not in log.kept:
        _warn_of_transitions(log, source)
    raw.columns = {key: _column(log, key, raw.offsets, options) for key in log.kept}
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


def _warn_of_transitions(log: Log, source: Source) -> None:
    earlier = set(map(str.lower, log.transitions)) & {"start", "schedule", "assign"}
    complete = sorted(each for each in log.transitions if each.lower() == "complete")
    if earlier and complete:
        form = f".{{{TRANSITION} = {'|'.join(complete)}}}"
        warn(
            f"{source.name} has both {max(earlier)} and complete events, so an activity that ran "
            f"once is read twice. To keep one of each, read it with columns=[{TRANSITION!r}] and "
            f"take corpus.where({form!r}) (--columns, --where). To tell them apart, give "
            f"item=[{NAME!r}, {TRANSITION!r}] (--item twice), or confirm with item={NAME!r}"
        )


def _column(log: Log, key: str, offsets: Offsets, options: TableOptions) -> Values:
    """The attribute of each event. That of a trace holds for all its events."""
    import pyarrow as pa  # slow to import

    from desq._formats.columns.parsing import in_time_format
    from desq._formats.columns.written import of_cells, of_declared_numbers

    attribute, is_of_events = log.attribute(key)
    codes = np.array(attribute.codes, np.int32)
    codes = codes if is_of_events else np.repeat(codes, np.diff(offsets))
    texts = pa.array(list(map(composed, attribute.code_of)), pa.large_string())
    if log.types[key] <= {"int", "float"}:
        return of_declared_numbers(codes, texts, key, options)
    return in_time_format(of_cells(codes, texts, key, options), key, options)


def _add_times(raw: RawCorpus, log: Log, source: Source, options: TableOptions) -> Any:
    """Also orders the events, and makes sessions and baskets. Returns each sequence's trace."""
    import pyarrow as pa  # slow to import

    from desq._formats.columns.collecting import of_baskets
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
    lines = np.asarray(log.lines)
    trace_offsets, keys = raw.offsets, sort_keys(ticks.values)
    if (falls := within_runs(keys[1:] < keys[:-1], raw.offsets)).any():
        if options.order is None:
            warn(
                f"{source.name}, line {log.lines[int(falls.argmax()) + 1]}: the event is earlier "
                f"than the one before it. Events are put in order of time; confirm with "
                f"order={TIME!r} (--order)"
            )
        rows, _ = sort_rows(row_numbers(raw.offsets), len(raw), keys)
        raw.items, keys, ticks = raw.items[rows], keys[rows], ticks.take(rows)
        raw.columns, lines = take_all(raw.columns, rows), lines[rows]
    traces = np.arange(len(raw), dtype=np.int32)
    if gap is not None:
        raw.offsets = cut_at_pauses(ticks.values, trace_offsets, ticks, gap, log.time_key)
        cuts = np.setdiff1d(raw.offsets, trace_offsets)
        traces = np.sort(np.concatenate([traces, run_of(trace_offsets, cuts)]))
    scaled = ticks.scaled()
    raw.times = Times(np.ascontiguousarray(scaled.ticks), scaled.decimals, ticks.clock)
    raw.order_name = log.time_key
    if log.time_key in raw.columns:
        raw.columns = {**raw.columns, log.time_key: values_of(raw.times)}
    if options.baskets:
        raw.baskets, raw.offsets = ties_joined(keys, raw.offsets)
        raw.times = raw.times.take(raw.baskets[:-1])
        raw.columns = {
            key: of_baskets(values, raw.baskets, key, lambda i: f"{source.name}, line {lines[i]}")
            for key, values in raw.columns.items()
        }
    return traces
