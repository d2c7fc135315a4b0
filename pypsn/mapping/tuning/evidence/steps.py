"""The Gauss–Newton step towards all cases at once.

It lowers the mean over the cases of the divergence, to second order, plus each product's squared error
times its importance. The lasers are taken to respond to a knob as a Boltzmann machine would, by a
covariance. That is pooled from their samples and the ideal machine's, so lasers that are stuck still move.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from pypsn._util.types import Bits, Floats
from pypsn.mapping.tuning.evidence.aim import Aim, ideal_states, values_of
from pypsn.mapping.tuning.evidence.knobs import EvidenceKnobs
from pypsn.mapping.tuning.evidence.trials import Trial

_ROWS = 1000  # of each kind, behind a covariance
_LEAST_VARIANCE = 3e-3
#: The price of leaving the start, for a bias, a weight and a trim. Lasers cannot match every pair
#: product, and without it the weights would grow until the network froze.
_PRICES = np.array([2e-5, 4e-3, 2e-4])
_DAMPING = 2e-2


class Steps:
    def __init__(self, aim: Aim, knobs: EvidenceKnobs, rng: np.random.Generator) -> None:
        self._aim, self._knobs, self._rng = aim, knobs, rng
        self._curvature: Floats | None = None
        self._reach, self._square = 1.0, np.inf
        self._ideal: dict[int, Bits] = {}

    def step(self, setting: Floats, trials: Sequence[Trial], rate: float) -> Floats:
        """The next setting. No knob moves by more than one unit, and less after a step that overshot."""
        square = float(np.mean([trial.errors**2 for trial in trials]))
        self._reach = self._reach / 2 if square > 1.5 * self._square else min(1.0, 1.3 * self._reach)
        self._square = square
        curvature, gradient = np.zeros((setting.size,) * 2), np.zeros(setting.size)
        for index, trial in enumerate(trials):
            rows = np.vstack(
                [
                    trial.z[np.linspace(0, len(trial.z) - 1, _ROWS).astype(int)],
                    *self._ideal_rows(index, trial),
                ]
            )
            products = values_of(self._aim.products, rows).astype(np.float32)
            products -= products.mean(axis=0)
            response = self._knobs.response(
                products.T @ self._knobs.features(rows, trial) / len(rows), trial.case.stage
            )
            covariance = products.T @ products / len(rows) + _LEAST_VARIANCE * np.eye(
                products.shape[1], dtype=np.float32
            )
            weighted = linalg.cho_solve(linalg.cho_factor(covariance), response)
            weighted += self._aim.importance[:, None] * response
            weighted *= trial.case.weight / len(trials)
            curvature += response.T @ weighted
            gradient += trial.misfit @ weighted
        self._curvature = curvature if self._curvature is None else (self._curvature + curvature) / 2
        prices = _PRICES[self._knobs.kinds]
        change = rate * np.linalg.solve(
            self._curvature + np.diag(prices + _DAMPING), gradient - prices * setting
        )
        return setting + change / max(1.0, abs(change).max() / self._reach)

    def _ideal_rows(self, index: int, trial: Trial) -> list[Bits]:
        if self._aim.machine is None:
            return []
        if index not in self._ideal or callable(self._aim.cases):
            z, shares = ideal_states(self._aim.machine, trial.case.stage, 4 * _ROWS, self._rng)
            self._ideal[index] = z[self._rng.choice(len(z), _ROWS, p=shares)]
        return [self._ideal[index]]
