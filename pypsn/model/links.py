"""What light meets on its way from one laser to another."""

import dataclasses
from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.types import Floats
from pypsn.model.matrices import Matrix

_LONGEST_DELAY = 1e-4


@dataclasses.dataclass(frozen=True)
class Amplifier:
    """A saturating amplifier after each laser. Its small-signal gain is part of the coupling.

    It passes x F of the laser's flux F = gamma S, where x is the share of its gain that is left:
    dx/dt = (1 − x) / recovery − x F / saturation_photons.

    Attributes:
        saturation_photons: a short pulse of this many photons leaves 1/e of the gain. The default
            laser's pulses have about 5e5.
        recovery: the time constant with which the gain returns, in seconds.
    """

    saturation_photons: float
    recovery: float

    def __post_init__(self) -> None:
        photons = require.positive("saturation_photons", self.saturation_photons)
        if photons < 1:
            raise ValueError(
                f"saturation_photons counts photons and must be at least 1, not {photons:g}; "
                "divide an energy in joules by that of one photon"
            )
        vars(self).update(
            saturation_photons=photons, recovery=require.time_constant("recovery", self.recovery)
        )


def checked_matrix(name: str, values: Any, size: int) -> Matrix:
    """A copy of a matrix with an entry for each pair of lasers, dense or sparse as it came."""
    if sparse.issparse(values):
        matrix = sparse.csr_array(values, copy=True)
        matrix.sum_duplicates()
        matrix.data = require.real_array(f"{name}.data", matrix.data, 1)
    else:
        matrix = require.real_array(name, values, 2)
    if matrix.shape != (size, size):
        raise ValueError(f"{name} must be {size} × {size} for {size} pumps, but its shape is {matrix.shape}")
    return matrix


def checked_delay(delay: Any, size: int) -> float | Matrix:
    if delay is None:
        return 0.0
    checked = require.number("delay", delay) if np.isscalar(delay) else checked_matrix("delay", delay, size)
    for extreme in (np.min(checked), np.max(checked)):
        if not 0 <= extreme <= _LONGEST_DELAY:
            hint = f"; for {extreme:g} ns write {extreme * 1e-9:g}" if extreme > 0 else ""
            raise ValueError(
                f"delay is in seconds and must lie between 0 and {_LONGEST_DELAY:g}, not {extreme:g}{hint}"
            )
    return checked


def at_connections(values: float | Matrix, coupling: sparse.csr_array) -> Floats:
    """One of `values` for each entry of `coupling.data`."""
    if isinstance(values, float) or not coupling.nnz:
        return np.full(coupling.nnz, values if coupling.nnz else 0.0)
    return values[coupling.tocoo().row, coupling.indices]


def same_matrix(first: float | Matrix, second: float | Matrix) -> bool:
    if isinstance(first, float) or isinstance(second, float):
        return type(first) is type(second) and first == second
    return first.shape == second.shape and not (sparse.csr_array(first) != sparse.csr_array(second)).nnz
