"""The logarithm of a machine's partition function: exactly, and by annealed importance sampling."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from pypsn._util import alerts
from pypsn._util.control import progress_bar
from pypsn._util.types import Floats
from pypsn.analysis.uncertainty import standard_error
from pypsn.errors import AccuracyWarning
from pypsn.model.examples import coin_flips

_VALUES_AT_ONCE = 2**21
_RAREST = 0.01  # at the start, so that states unlike the data are visited too
_LEAST_EFFECTIVE = 0.2  # of the chains


def unconnected(weights: sparse.csr_array) -> NDArray[np.bool_]:
    """Many neurons of which no two are connected, such as the larger layer of a restricted machine."""
    chosen, neighbours = (
        np.zeros(weights.shape[0], dtype=np.bool_),
        np.split(weights.indices, weights.indptr[1:-1]),
    )
    for k in np.argsort(np.diff(weights.indptr), kind="stable"):
        chosen[k] = not chosen[neighbours[k]].any()
    return chosen


def exact(weights: sparse.csr_array, biases: Floats) -> Floats:
    """For each row of biases. Unconnected neurons are summed in closed form, the others state by state."""
    free = unconnected(weights)
    among, onto = (weights[~free][:, part].toarray() for part in (~free, free))
    total, step = np.full(len(biases), -np.inf), max(1, _VALUES_AT_ONCE // max(biases.size, 1))
    for first in range(0, 2 ** len(among), step):
        z = np.arange(first, min(first + step, 2 ** len(among)))[:, None] >> np.arange(len(among)) & 1
        terms = z @ biases[:, ~free].T + (z @ among * z).sum(axis=1, keepdims=True) / 2
        terms += _softplus((z @ onto)[:, None] + biases[:, free]).sum(axis=2)
        total = np.logaddexp(total, special.logsumexp(terms, axis=0))
    return total


def annealed(
    weights: Floats,
    visible_biases: Floats,
    hidden_biases: Floats,
    means: Floats,
    steps: int,
    chains: int,
    rng: np.random.Generator,
    progress: bool | None,
) -> tuple[float, float]:
    """Of a restricted machine, with its standard error.

    This is Neal's method, in Salakhutdinov and Murray's form: chains go from independent visible neurons
    with these means to the machine, with the hidden neurons summed out of their weights.
    """
    start = special.logit(_RAREST + (1 - 2 * _RAREST) * means)
    visible = coin_flips(np.tile(special.expit(start), (chains, 1)), rng)
    logs = np.full(chains, _softplus(start).sum() + hidden_biases.size * np.log(2))
    with progress_bar(progress, steps, "estimating") as bar:
        for step in range(steps):
            before, beta = step / steps, (step + 1) / steps
            inputs = visible @ weights + hidden_biases
            logs += visible @ (visible_biases - start) / steps
            logs += (_softplus(beta * inputs) - _softplus(before * inputs)).sum(axis=1)
            hidden = coin_flips(special.expit(beta * inputs), rng)
            inputs = beta * hidden @ weights.T + (beta * visible_biases + (1 - beta) * start)
            visible = coin_flips(special.expit(inputs), rng)
            bar.update()
    shares = special.softmax(logs)
    if (effective := 1 / (shares @ shares)) < _LEAST_EFFECTIVE * chains:
        alerts.warn(
            f"the estimate rests on about {effective:.0f} of the {chains} chains, so the log-likelihood may "
            f"be too high by more than its error; take more than {steps:,} steps",
            AccuracyWarning,
        )
    return float(special.logsumexp(logs) - np.log(chains)), float(standard_error(shares * chains))


def _softplus(inputs: Floats) -> Floats:
    return np.logaddexp(0, inputs)
