"""The Boltzmann machine that a network's samples come closest to, by pseudo-likelihood."""

import numpy as np
from scipy import optimize, special

from pypsn._util.types import Bits, Floats
from pypsn.mapping.tuning.connections import Connections, columns
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.examples import Examples

_RIDGE = 1e-5  # keeps the fit finite for a laser that is always on or always off


def effective_machine(z: Bits, trained: Connections) -> BoltzmannMachine:
    examples, size = Examples.sampled(z), trained.size
    centre, shares = examples.means(), examples.shares.astype(np.float32)
    states, centred = columns(examples.rows), columns(examples.rows, centre)

    def loss(flat: Floats) -> tuple[float, Floats]:
        u = trained.inputs(flat[size:], centred) + flat[:size, None].astype(np.float32)
        value = (np.maximum(u, 0) + np.log1p(np.exp(-np.abs(u))) - states * u).sum(axis=0, dtype=np.float64)
        misses = (0.5 + 0.5 * np.tanh(u / 2) - states) * shares
        slopes = np.append(
            misses.sum(axis=1), trained.products(misses, centred) + trained.products(centred, misses)
        )
        return value @ shares + _RIDGE * flat @ flat / 2, slopes + _RIDGE * flat

    start = np.append(special.logit(centre.clip(1e-4, 1 - 1e-4)), np.zeros(len(trained.pairs)))
    best = optimize.minimize(loss, start, jac=True, method="L-BFGS-B", options={"maxiter": 60}).x
    weights = trained.matrix(best[size:])
    return BoltzmannMachine(weights, best[:size] - weights @ centre)
