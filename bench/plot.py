"""A run as a picture: times by workload, or a sweep's curves."""

from __future__ import annotations

from itertools import cycle
from pathlib import Path

from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from bench.engines.catalog import BASELINE, GROUPS
from bench.ratios import fastest, rivals
from bench.records import Run

_MARKERS = "sD^vP*Xhp"


def save_plot(run: Run, path: Path) -> None:
    height = 4.5 if run.sweep else 1.6 + 0.27 * len(run.cases)
    figure = Figure(figsize=(9, height), layout="constrained")
    axes = figure.subplots()
    # The same run gives the same SVG, and a `$` in a name is no formula.
    with rc_context({"svg.hashsalt": "desq", "svg.fonttype": "none", "text.parse_math": False}):
        if run.sweep:
            _draw_sweep(axes, run)
        else:
            _draw_times(axes, run)
        axes.grid(color="0.92")
        axes.set_axisbelow(True)
        axes.spines[["top", "right"]].set_visible(False)
        if any(case.synthetic for case in run.cases):
            axes.set_title("Synthetic corpora")
        figure.legend(loc="outside upper center", ncols=5, frameon=False)
        figure.savefig(path, dpi=130, metadata={"Date": None} if path.suffix == ".svg" else None)


def _plain_ticks(axis: Axis, form: str) -> None:
    axis.set_major_locator(LogLocator(subs=(1, 3)))
    axis.set_major_formatter(form)
    axis.set_minor_formatter("")


def _draw_times(axes: Axes, run: Run) -> None:
    series = {engine: [engine] for engine in rivals(run) if engine not in GROUPS["pypi"]}
    if pypi := [engine for engine in run.engines if engine in GROUPS["pypi"]]:
        series["fastest PyPI miner"] = pypi
    if series.keys() - GROUPS["own"]:  # desq's variants would hide the other miners
        for variant in ("dfs", "count", "desq-2-threads"):
            series.pop(variant, None)
        if "openfst" not in series:
            series.pop("naive", None)
    colors = cycle(colormaps["tab10"](range(10)))
    styles = [*zip(series.items(), cycle(_MARKERS), colors), ((BASELINE, [BASELINE]), "o", "black")]
    for (label, engines), marker, color in styles:
        points = [(fastest(case, engines), row) for row, case in enumerate(run.cases)]
        for stopped in (False, True):
            chosen = [(point[0], row) for point, row in points if point and point[1] == stopped]
            axes.plot(
                [seconds for seconds, _ in chosen],
                [row for _, row in chosen],
                marker,
                color=color,
                fillstyle="none" if stopped else "full",
                label=None if stopped else label,
            )
    axes.set_xscale("log")
    _plain_ticks(axes.xaxis, "{x:g}")
    axes.set_xlabel("seconds (hollow: stopped at the time limit)")
    axes.set_yticks(range(len(run.cases)), [case.label for case in run.cases])
    axes.set_ylim(len(run.cases) - 0.5, -0.5)


def _draw_sweep(axes: Axes, run: Run) -> None:
    workloads = dict.fromkeys(case.workload for case in run.cases)
    for workload, color in zip(workloads, cycle(colormaps["tab10"](range(10)))):
        for engine, line in zip(run.engines, cycle(["o-", "s--", "^:", "D-."])):
            cases = [c for c in run.cases if c.workload == workload and c.seconds(engine)]
            sizes = [c.min_support if run.sweep == "support" else c.items for c in cases]
            times = [case.seconds(engine) or 0 for case in cases]
            if cases:
                axes.plot(sizes, times, line, color=color, label=f"{workload}, {engine}")
    axes.set(xscale="log", yscale="log", ylabel="seconds")
    _plain_ticks(axes.xaxis, "{x:,.0f}")
    _plain_ticks(axes.yaxis, "{x:g}")
    axes.set_xlabel("minimum support" if run.sweep == "support" else "items in the corpus")
    if run.sweep == "support":
        axes.invert_xaxis()
