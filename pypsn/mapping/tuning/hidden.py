"""Filling in hidden neurons, which a target says nothing about.

A logistic regression on the free-running samples tells how each hidden laser responds to the
visible ones. Both the samples and the target then get that expected response. Their statistics
agree exactly when the visible ones do, which clamping would not give: a clamped laser is steadier
than a free one.
"""

import numpy as np
from scipy import optimize, special

from pypsn._util.types import Floats, Ints
from pypsn.mapping.tuning.targets import MOST_LISTED
from pypsn.model.examples import Examples

_RIDGE = 1e-4  # keeps the fit finite for a laser that is always on or always off


def with_hidden(sampled: Examples, wanted: Examples, visible: Ints) -> tuple[Examples, Examples]:
    """Both sets over all neurons, given `sampled` over all and `wanted` over the `visible` ones."""
    size = sampled.rows.shape[1]
    hidden = np.setdiff1d(np.arange(size), visible)
    if not hidden.size:
        return sampled, Examples(wanted.rows[:, np.argsort(visible)], wanted.shares)
    observed, centre = sampled.rows[:, visible], sampled.means()[visible]
    observed, responses, shares = _grouped(observed, sampled.rows[:, hidden], sampled.shares)

    def inputs(rows: Floats) -> Floats:
        return np.column_stack([rows - centre, np.ones(len(rows))])

    response = _logistic_regression(inputs(observed), responses, shares)

    def complete(rows: Floats) -> Floats:
        whole = np.empty((len(rows), size))
        whole[:, visible], whole[:, hidden] = rows, special.expit(inputs(rows) @ response)
        return whole

    return Examples(complete(observed), shares), Examples(complete(wanted.rows), wanted.shares)


def _grouped(observed: Floats, responses: Floats, shares: Floats) -> tuple[Floats, Floats, Floats]:
    """Each state of a few visible neurons once, with the mean response to it."""
    if observed.shape[1] > MOST_LISTED:
        return observed, responses, shares
    numbers = observed.astype(np.int64) @ 2 ** np.arange(observed.shape[1])
    _, first, groups = np.unique(numbers, return_index=True, return_inverse=True)
    totals = np.bincount(groups, shares).astype(np.float64)
    sums = np.column_stack([np.bincount(groups, shares * each) for each in responses.T])
    return observed[first], sums / totals[:, None], totals


def _logistic_regression(inputs: Floats, outputs: Floats, shares: Floats) -> Floats:
    start = np.zeros((inputs.shape[1], outputs.shape[1]))

    def loss(flat: Floats) -> tuple[float, Floats]:
        logits = inputs @ flat.reshape(start.shape)
        value = shares @ (np.logaddexp(0, logits) - outputs * logits).sum(axis=1)
        gradient = (inputs.T * shares) @ (special.expit(logits) - outputs)
        return value + _RIDGE * flat @ flat / 2, gradient.ravel() + _RIDGE * flat

    best = optimize.minimize(loss, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": 50})
    return best.x.reshape(start.shape)
