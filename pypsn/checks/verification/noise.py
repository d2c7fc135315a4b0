"""How large an rms error is, given the sampling noise in the quantities that it is taken over."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from pypsn._util.types import Floats
from pypsn.analysis.uncertainty import Batches

_DOUBT = 0.2  # of a variance, whose estimate from a short run is biased however many quantities it covers


class Noise(NamedTuple):
    """The sampling noise of many estimates, whose covariance matrix, divided by their number, is C.

    Attributes:
        variance: tr C, their mean squared standard error.
        modes: (tr C)² / tr C², the number of independent ways in which they fluctuate. Near a phase
            transition it is about 1, as all neurons move together.
        freedom: the degrees of freedom with which `variance` is known.
    """

    variance: float = 0.0
    modes: float = 1.0
    freedom: float = 1.0

    @classmethod
    def of(cls, values: Floats, batches: Batches) -> Noise:
        """That of the means of the columns of `values`, which has a row for each batch."""
        deviations = values - values.mean(axis=0)
        gram = deviations @ deviations.T / values.shape[1]
        total, length = np.trace(gram), batches.in_a_row
        if total < 1e-24:
            return cls()
        within = np.einsum("ctcu->tu", gram.reshape(len(gram) // length, length, -1, length))
        lags = np.subtract.outer(np.arange(length), np.arange(length))
        covariances = np.bincount(lags[lags >= 0], within[lags >= 0], length + length % 2)
        spare = batches.independent(covariances.astype(np.float64)) - 1
        # Even independent quantities give a Gram matrix whose squares sum to total² / its rank.
        excess = (np.sum(gram**2) / total**2 - 1 / (len(gram) - 1)) * len(gram) / max(len(gram) - 2, 1)
        modes = max(1.0, 1 / max(excess, 1 / values.shape[1])) if len(gram) > 2 else 1.0
        return cls(float(total / len(gram) / spare), float(modes), float(spare * modes))

    @property
    def rms(self) -> float:
        return math.sqrt(self.variance)

    def scaled(self, factor: float) -> Noise:
        """With the variance multiplied by `factor`."""
        return self._replace(variance=self.variance * factor)

    def plus(self, other: Noise) -> Noise:
        """The noise of a difference, taking the worst case that both lie along the same modes."""
        variance = self.variance + other.variance
        if not variance:
            return self
        width = sum(part.variance / math.sqrt(part.modes) for part in (self, other))
        doubt = sum(part.variance**2 / part.freedom for part in (self, other))
        return Noise(variance, (variance / width) ** 2, variance**2 / doubt)

    def least(self, error: float, risk: float) -> float:
        """The least systematic rms error that, with this noise, explains an observed one."""
        along, largest = self._reach(risk)
        return max(0.0, math.sqrt(max(0.0, along**2 + error**2 - largest**2)) - along)

    def most(self, error: float, risk: float) -> float:
        """The largest one that does."""
        along, largest = self._reach(risk)
        smallest = (1 - _DOUBT) * self.variance * special.fdtri(self.modes, self.freedom, risk)
        return min(error + largest, along + math.sqrt(along**2 + max(0.0, error**2 - smallest)))

    def _reach(self, risk: float) -> tuple[float, float]:
        """How far the noise may reach along any one direction, and in all of them together.

        An observed error² is systematic² + 2 systematic × (noise along it) + noise².
        """
        largest = math.sqrt((1 + _DOUBT) * self.variance * special.fdtri(self.modes, self.freedom, 1 - risk))
        return min(largest, self.rms * special.stdtrit(self.freedom, 1 - risk) / self.modes**0.25), largest
