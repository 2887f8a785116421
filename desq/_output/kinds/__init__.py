"""One class for each kind of result. The rest of the output asks it, and knows of no kind."""

from __future__ import annotations

from typing import Any

from desq._output.kinds.contrasts import ContrastsKind, CoverKind
from desq._output.kinds.kind import Chart, Column, Kind, Layout, Outcome
from desq._output.kinds.patterns import PatternsKind
from desq._output.kinds.rules import RulesKind
from desq._output.kinds.summary import SummaryKind
from desq._results import Contrasts, Patterns, Rules
from desq._results.result import Result
from desq._results.summary import Summary

__all__ = ["Chart", "Column", "Kind", "Layout", "Outcome", "kind_of"]

_KINDS: dict[type, type[Kind[Any]]] = {
    Patterns: PatternsKind,
    Rules: RulesKind,
    Contrasts: ContrastsKind,
    Summary: SummaryKind,
}


def kind_of(result: Result[Any]) -> Kind[Any]:
    if isinstance(result, Contrasts) and result._query.cover:
        return CoverKind(result)
    return _KINDS[type(result)](result)
