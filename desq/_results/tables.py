"""The statistics of 2 by 2 tables: two groups, by whether their members have something."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from desq._arrays import Counts
from desq._kernels.results import log_likelihoods, ranked_steps

if TYPE_CHECKING:
    from numpy.typing import NDArray


class Tables(NamedTuple):
    """A table for each row of a result."""

    firsts: Counts  # how many of the first group have it
    seconds: Counts
    first_sizes: Counts
    second_sizes: Counts

    def log_likelihoods(self) -> NDArray[np.float64]:
        """G², taken as negative where the first group has the smaller share."""
        values = log_likelihoods(*(np.ascontiguousarray(part, np.int64) for part in self))
        agreeing, disagreeing = self._diagonals()
        return np.where((agreeing < disagreeing) & (values > 0), -values, values)

    def significance_key(self) -> Counts:
        """Whole numbers that sort as the rounded `log_likelihoods` do."""
        steps = ranked_steps(self.log_likelihoods())
        sizes = np.abs(steps).view(np.int64)  # positive floats sort as their bits do
        return np.where(steps < 0, -sizes, sizes)

    def statistics(self) -> dict[str, NDArray[np.float64]]:
        """An odds ratio is infinite if only its divisor is 0, and NaN if both products are."""
        with np.errstate(divide="ignore", invalid="ignore"):
            odds_ratios = np.divide(*self._diagonals())
        return {"log_likelihood": self.log_likelihoods(), "odds_ratio": odds_ratios}

    def _diagonals(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return (
            self.firsts.astype(np.float64) * (self.second_sizes - self.seconds),
            self.seconds.astype(np.float64) * (self.first_sizes - self.firsts),
        )
