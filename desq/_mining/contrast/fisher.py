"""Fisher's one-sided exact test, for many tables that share their two groups.

A table's four cells count the target sequences with and without a pattern, and then the other
sequences likewise. A table's probability is computed from the cells' distances to their expected
values, because log-factorials cancel: at a billion sequences only five digits would remain.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from desq._arrays import Counts
from desq._results.exact import cross_difference

if TYPE_CHECKING:
    from numpy.typing import NDArray

    Floats: TypeAlias = NDArray[np.float64]

# How the four cells change when one more of the pattern's sequences is in the target.
_SIGNS = np.array([[1.0], [-1.0], [-1.0], [1.0]])
_LOG_OF_NOTHING = -800.0  # even a billion terms with this logarithm sum to less than any float
# From this variance on, a tail is integrated: it is smooth, and has too many terms to sum.
_WIDE_VARIANCE = 250_000.0
_TERMS_AT_ONCE = 1 << 16
_NODES = 40
_SMALL_REMAINDERS = np.array(
    [0.0, *(math.lgamma(n + 1) - n * math.log(n) + n for n in range(1, 32))]
)


class _Tables(NamedTuple):
    """Many 2x2 tables, with one array column for each table."""

    cells: Floats
    expected: Floats
    excess: Floats  # the first cell minus its expected value
    log_margins: Floats

    def only(self, chosen: NDArray[np.bool_]) -> _Tables:
        return _Tables(*(part[..., chosen] for part in self))

    def log_probability(self, shift: Floats | float = 0.0) -> Floats:
        """The log probability of each table, after adding `shift` to its first cell."""
        divergence = self.expected * _divergence(_SIGNS * (self.excess + shift) / self.expected)
        cells = _stirling_remainder(self.cells + _SIGNS * shift)
        found: Floats = self.log_margins - (divergence + cells).sum(axis=0)
        return found

    def variance(self) -> Floats:
        found: Floats = 1 / (1 / self.expected).sum(axis=0)
        return found


def p_values(
    supports: Counts, other_supports: Counts, target_weight: int, other_weight: int
) -> Floats:
    """The chance that a random group of `target_weight` gives a pattern `supports` or more."""
    target_weight, other_weight = int(target_weight), int(other_weight)
    order = np.lexsort((supports, other_supports))
    inside, outside = supports[order].astype(np.int64), other_supports[order].astype(np.int64)
    is_new = np.ones(len(order), bool)
    is_new[1:] = (inside[1:] != inside[:-1]) | (outside[1:] != outside[:-1])
    inside, outside = inside[is_new], outside[is_new]

    distinct = np.ones(len(inside))
    could_be_fewer = (inside > 0) & (outside < other_weight)
    is_above = cross_difference(inside, outside, target_weight, other_weight).rounded() > 0
    distinct[is_above] = _tail(inside[is_above], outside[is_above], target_weight, other_weight)
    below = could_be_fewer & ~is_above
    distinct[below] -= _tail(outside[below] + 1, inside[below] - 1, other_weight, target_weight)
    found = np.empty(len(order))
    found[order] = distinct[np.cumsum(is_new) - 1]
    return found


def _tail(inside: Counts, outside: Counts, weight: int, other_weight: int) -> Floats:
    """The chance of a support of `inside` or more. `inside` must exceed its expected value."""
    if not len(inside):
        return np.zeros(0)
    total = float(weight + other_weight)
    cells = np.array([inside, weight - inside, outside, other_weight - outside], np.float64)
    having, lacking = cells[0] + cells[2], cells[1] + cells[3]
    groups = np.array([weight, other_weight], np.float64)
    tables = _Tables(
        cells,
        np.array([group / total * margin for group in groups for margin in (having, lacking)]),
        cross_difference(inside, outside, weight, other_weight).rounded() / total,
        _stirling_remainder(np.array([having, lacking])).sum(axis=0)
        + (_stirling_remainder(np.append(groups, total)) * [1, 1, -1]).sum(),
    )
    logs = tables.log_probability()
    is_wide, matters = tables.variance() >= _WIDE_VARIANCE, logs > _LOG_OF_NOTHING
    for chosen, relative_tail in ((matters & is_wide, _integral), (matters & ~is_wide, _sum)):
        if chosen.any():
            logs[chosen] += np.log(relative_tail(tables.only(chosen)))
    return np.exp(logs)


def _sum(tables: _Tables) -> Floats:
    """The tail as a multiple of its first term. Each term follows from the one before."""
    cells = tables.cells
    sums = np.ones(cells.shape[1])
    rows, terms, done = np.arange(len(sums)), sums.copy(), 0
    while len(rows):
        count = max(min(_TERMS_AT_ONCE // len(rows), done + 16), 1)
        steps = np.arange(done, done + count, dtype=np.float64)
        a, b, c, d = cells[:, rows, None]
        ratios = (b - steps) * (c - steps) / ((a + 1 + steps) * (d + 1 + steps))
        following = np.cumprod(ratios, axis=1) * terms[:, None]  # 0 once a cell is used up
        sums[rows] += following.sum(axis=1)
        goes_on = following[:, -1] > 1e-18 * sums[rows]
        rows, terms, done = rows[goes_on], following[goes_on, -1], done + count
    return sums


def _integral(tables: _Tables) -> Floats:
    """Like `_sum`, but by Gaussian quadrature from half a step before the first term."""
    variance, first = tables.variance(), tables.log_probability()
    slope = tables.log_probability(-1.0) - first
    # Integrate up to where a normal curve would have fallen by a factor of e**45.
    length = 90 / (slope + np.sqrt(slope**2 + 90 / variance))
    total = np.zeros(len(first))
    for node, weight in zip(*np.polynomial.legendre.leggauss(_NODES), strict=True):
        total += weight * np.exp(tables.log_probability((node + 1) / 2 * length - 0.5) - first)
    # Euler and Maclaurin's corrections, which turn the integral into the sum.
    start = np.exp(tables.log_probability(-0.5) - first)
    found: Floats = total * length / 2 - start * (slope / 24 - 7 * slope**3 / 5760)
    return found


def _divergence(u: Floats) -> Floats:
    """(1 + u) log(1 + u) - u, by its series where the two terms would cancel."""
    near = np.clip(u, -0.05, 0.05)
    series = np.zeros_like(u)
    for power in range(14, 1, -1):
        series = 1 / (power * (power - 1)) - near * series
    direct = (1 + u) * np.log(np.maximum(1 + u, 1e-300)) - u
    return np.where(near == u, series * u * u, direct)


def _stirling_remainder(n: Floats) -> Floats:
    """log(n!) - n log(n) + n. A small n is a whole number."""
    limit = len(_SMALL_REMAINDERS)
    large = np.maximum(n, limit)
    inverse = 1 / large**2
    series = (1 / 12 - (1 / 360 - (1 / 1260 - inverse / 1680) * inverse) * inverse) / large
    small = _SMALL_REMAINDERS[np.minimum(n, limit - 1).astype(np.intp)]
    return np.where(n < limit, small, np.log(2 * np.pi * large) / 2 + series)
