"""The search strategies, in the order in which they are tried. All give the same result."""

from __future__ import annotations

from typing import Protocol

from desq._kernels.results import Results
from desq._mining import explain, tuning
from desq._mining.job import Job
from desq._mining.strategies import (
    bitmap,
    chain,
    count,
    dense,
    equal_databases,
    events,
    general,
    motif_table,
    rigid_table,
    suffix,
)


class StrategyModule(Protocol):
    """The interface that each strategy module of this package implements."""

    def why(self, job: Job) -> str | None:
        """Why the strategy suits the job, or None if it does not."""

    def run(self, job: Job) -> list[Results]: ...


STRATEGIES: dict[str, StrategyModule] = {
    "count": count,
    "suffix search": suffix,
    "equal databases": equal_databases,
    "event search": events,
    "motif table": motif_table,
    "rigid table": rigid_table,
    "bitmap search": bitmap,
    "dense search": dense,
    "chain search": chain,
    "general search": general,
}
tuning.FAST_PATHS.update(STRATEGIES)


def run(job: Job) -> list[Results]:
    """Runs the first strategy that suits the job. The general search suits every job."""
    for name, strategy in STRATEGIES.items():
        if (tuning.is_on(name) or strategy is general) and (reason := strategy.why(job)):
            explain.note(f"  {name}: {reason}")
            break
    return strategy.run(job)
