"""Putting every variable of a problem on one scale, since lasers follow only a narrow range of inputs.

Dividing a variable's couplings and field by a positive number leaves the sign of its input, and so the
local minima, as they are. Everything here is in spin form: E = −½ sᵀJs − hᵀs.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from pypsn._util.types import Floats
from pypsn.model.boltzmann import BoltzmannMachine

_LARGEST_GROWTH = 1.5  # the gain with which a pattern of lasers that excite one another may feed itself
_LARGEST_ORDER = 2.2  # the same for any pattern of spins; a spin glass has 2
_FULL_CONTRAST = 1.7  # from this largest eigenvalue on, a good state's inputs are as large as in a glass
_LEAST_CONTRAST = 0.12
_SURPLUS_GAIN = 1.3  # strongly driven lasers outshine the rest, so a field must be louder to hold its own
_SETTLING_TIMES = 60


class Scaled(NamedTuple):
    """A problem in which each variable's input is of order one.

    Attributes:
        couplings, fields: row k is divided by the scale of variable k, so the matrix is not symmetric.
        unit: the mean of those scales, in units of energy.
        contrast: the size of the inputs in a good state, relative to a spin glass's. It is small where
            the terms mostly cancel, as penalties do in a feasible state.
        stiffness: the strongest negative feedback, which is what makes a network oscillate.
        growth: a bound on the mutual excitation, which is what makes it run away.
    """

    couplings: sparse.csr_array
    fields: Floats
    unit: float
    contrast: float
    stiffness: float
    growth: float


def scaled(machine: BoltzmannMachine) -> Scaled:
    couplings, fields = machine.to_ising(sparse=True)
    largest = float(max(abs(couplings).max(), np.abs(fields).max())) or 1.0
    couplings, fields = couplings / largest, fields / largest  # so that squares cannot overflow
    # A penalty's field is there to balance its couplings. Only what exceeds them pins a variable.
    surplus = np.sign(fields) * np.maximum(np.abs(fields) - np.abs(couplings.sum(axis=1)), 0)
    squares = couplings.power(2)
    norms = np.sqrt(squares.sum(axis=1) + surplus**2)
    used = norms > 0
    norms[~used] = 1.0
    # The second term is the input that comes back from neighbours that follow, as a hub's leaves do.
    scales = (norms + squares @ (1 / norms)) / 2

    stiffness = -_extreme_eigenvalues(couplings, scales)[0]
    for lowest, limit in ((-1.0, _LARGEST_ORDER), (0.0, _LARGEST_GROWTH)):
        scales *= _excess_gain(_divided(couplings, scales * limit), lowest, stiffness / limit)
    lowest, highest = _extreme_eigenvalues(couplings, scales)
    contrast = float(np.clip(highest / _FULL_CONTRAST, _LEAST_CONTRAST, 1)) if couplings.nnz else 1.0
    # Making up for all of a low contrast would take very slow photodiodes, so it is met halfway.
    boost = contrast**-0.5
    scales /= boost
    return Scaled(
        couplings=_divided(couplings, scales),
        fields=(fields + (_SURPLUS_GAIN - 1) * surplus) / scales,
        unit=largest * float(scales[used].mean()) if used.any() else 1.0,
        contrast=contrast * boost,
        stiffness=float(-lowest * boost),
        growth=float(min(highest, _LARGEST_GROWTH) * boost),
    )


def _divided(matrix: sparse.csr_array, by_row: Floats) -> sparse.csr_array:
    return sparse.csr_array(sparse.diags_array(1 / by_row) @ matrix)


def _extreme_eigenvalues(couplings: sparse.csr_array, scales: Floats) -> Floats:
    """Of the couplings with their rows divided by `scales`, which are similar to a symmetric matrix."""
    root = sparse.diags_array(scales**-0.5)
    symmetric = root @ couplings @ root
    if scales.size <= 200:
        return np.linalg.eigvalsh(symmetric.toarray())[[0, -1]]
    if not symmetric.count_nonzero():
        return np.zeros(2)
    start = np.random.default_rng(0).normal(size=scales.size)
    found = eigsh(symmetric, k=2, which="BE", v0=start, tol=1e-2, return_eigenvectors=False)
    return np.sort(found).round(2)


def _excess_gain(matrix: sparse.csr_array, lowest: float, stiffness: float) -> Floats:
    """By how much to divide each row so that no pattern with values from `lowest` to 1 amplifies itself.

    Under x ← clip(matrix x), patterns with a gain below one die out. The others saturate, and only
    their own rows are turned down: one ferromagnetic cluster does not heat the rest of a problem.
    """
    size = matrix.shape[0]
    x = np.random.default_rng(0).choice([-1.0, 1.0], size) if lowest else np.ones(size)
    damping = 1 / (1 + stiffness)
    for _ in range(round(_SETTLING_TIMES / damping)):
        x += damping * (np.clip(matrix @ x, lowest, 1) - x)
    inputs = matrix @ x
    return np.maximum(1, np.abs(inputs) if lowest else inputs)
