"""Every error bar: of independent repeats, of a statistic by the jackknife, and of correlated samples."""

import math
from typing import Any, NamedTuple

import numpy as np

from pypsn._util.types import Floats, Ints
from pypsn.analysis.correlation import correlation_time

BATCHES = 32
FEWEST_SAMPLES = 4


class Batches(NamedTuple):
    """Where to cut the rows of samples, chain after chain, and how many batches follow in each chain."""

    edges: Ints
    in_a_row: int

    @classmethod
    def of(cls, n_chains: int, n_samples: int, wanted: int = BATCHES) -> "Batches":
        if n_chains >= wanted:
            return cls(np.arange(wanted + 1) * n_chains // wanted * n_samples, 1)
        in_a_row = min(n_samples, math.ceil(wanted / n_chains))
        return cls(np.arange(n_chains * in_a_row + 1) * n_samples // in_a_row, in_a_row)

    @property
    def shares(self) -> Floats:
        """The share of the samples in each batch."""
        return np.diff(self.edges) / self.edges[-1]

    def errors(self, values: Floats) -> Floats:
        """The standard error of the mean of each column of `values`, which has a row for each batch."""
        deviations = values - values.mean(axis=0)
        chains = deviations.reshape(len(values) // self.in_a_row, self.in_a_row, -1)
        covariances = np.zeros((self.in_a_row + self.in_a_row % 2, values.shape[1]))
        for lag in range(self.in_a_row):
            covariances[lag] = np.einsum("ctq,ctq->q", chains[:, lag:], chains[:, : self.in_a_row - lag])
        return np.sqrt(covariances[0] / len(values) / (self.independent(covariances) - 1))

    def independent(self, covariances: Floats) -> Any:
        """How many independent batches these are worth, given their covariances at an even number of lags."""
        count = len(self.edges) - 1
        return count / np.clip(correlation_time(covariances), 1, count / 2)


def standard_error(values: Any, axis: int = 0) -> Any:
    """Of the mean of independent repeats along `axis`. Masked values do not count."""
    values = np.asanyarray(values)
    count = values.count(axis=axis) if np.ma.isMaskedArray(values) else values.shape[axis]
    with np.errstate(invalid="ignore"):
        return values.std(axis=axis, ddof=1) / np.sqrt(count)


def jackknife(whole: Floats, without_each: Floats, batches: Batches | None = None) -> Floats:
    """The standard errors of statistics, from a row of their values with each batch left out.

    Without `batches`, the batches are independent and of one size.
    """
    if batches is None:
        return standard_error((len(without_each) - 1) * without_each)
    return batches.errors((1 / batches.shares[:, None] - 1) * (whole - without_each))
