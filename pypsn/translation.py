"""From a Boltzmann machine's weights and biases to a network's couplings and pumps."""

import os
import sys
import warnings

import numpy as np
from scipy import sparse

from pypsn._types import Floats
from pypsn.boltzmann import BoltzmannMachine
from pypsn.calibration.record import Calibration, Correction, Rule
from pypsn.errors import CalibrationRangeWarning
from pypsn.laser import HIGHEST_PUMP
from pypsn.network import Network


def translate(
    machine: BoltzmannMachine, calibration: Calibration | None = None, *, rule: Rule = "corrected"
) -> Network:
    """The network of lasers that samples from `machine`.

    Args:
        calibration: by default the one shipped for the default laser and the Langevin model.
        rule: "paper" is linear in weights and biases. "corrected" also allows for the glow between
            spikes, and for excitation being stronger than inhibition (see `Correction`).
    """
    if not isinstance(machine, BoltzmannMachine):
        raise TypeError(f"can translate a BoltzmannMachine, not a {type(machine).__name__}")
    if not isinstance(calibration, Calibration | None):
        raise TypeError(f"calibration must be a Calibration, as from pypsn.calibrate, not {calibration!r}")
    calibration = calibration or Calibration.shipped()
    _warn_beyond_range(machine, calibration)
    weights, biases = corrected(machine, calibration.correction_for(rule))
    return Network(
        pump=np.clip(calibration.midpoint + calibration.slope * biases, 0, HIGHEST_PUMP),
        coupling=weights * (calibration.weight_factor / calibration.laser.n0),
        tau_u=calibration.tau_u,
        calibration=calibration,
        rule=rule,
    )


def corrected(machine: BoltzmannMachine, correction: Correction) -> tuple[Floats, Floats]:
    """The weights and biases to which the linear rule is applied. They are linear in `correction`."""
    weights, shifts = _connection_terms(machine.weights, correction)
    return weights, correction.offset + correction.bias_gain * machine.biases + shifts.sum(axis=1)


def _connection_terms(weights: Floats, correction: Correction) -> tuple[Floats, Floats]:
    """Each connection's corrected weight, and its share of the receiver's corrected bias."""
    curve = 2 * weights * np.tanh(weights / 2)
    return (
        correction.weight_gain * weights + correction.weight_curvature * curve,
        correction.glow * weights + correction.glow_curvature * curve,
    )


def clamp_trims(network: Network, calibration: Calibration) -> tuple[sparse.csr_array, sparse.csr_array]:
    """What to add to pump k while sender j is clamped, and what more while it is clamped to 1.

    The corrections are for senders that fluctuate. A clamped one does not, so these undo them.
    """
    correction = calibration.correction
    coupling = sparse.csr_array(network.coupling)
    applied = coupling.data * (calibration.laser.n0 / calibration.weight_factor)
    grid = np.sinh(np.linspace(-12, 12, 4801))
    weights = np.interp(applied, _connection_terms(grid, correction)[0], grid)
    while_clamped = -calibration.slope * _connection_terms(weights, correction)[1]
    while_on = calibration.bias_slope("corrected") * (weights - applied / correction.weight_gain)
    structure = (coupling.indices, coupling.indptr)
    return (
        sparse.csr_array((while_clamped, *structure), shape=coupling.shape),
        sparse.csr_array((while_on, *structure), shape=coupling.shape),
    )


def _warn_beyond_range(machine: BoltzmannMachine, calibration: Calibration) -> None:
    excesses = [
        f"{np.count_nonzero(sizes > limit)} of the {name} exceed ±{limit:g} (up to {sizes.max():.3g})"
        for name, sizes, limit in (
            ("weights", np.abs(np.triu(machine.weights)), calibration.max_weight),
            ("biases", np.abs(machine.biases), calibration.max_bias),
        )
        if sizes.max() > limit
    ]
    if excesses:
        warnings.warn(
            f"{' and '.join(excesses)}, which is beyond the calibrated range, so the samples may be off; "
            "scale the machine down, or train the network with pypsn.tune",
            CalibrationRangeWarning,
            stacklevel=_depth_of_caller(),
        )


def _depth_of_caller() -> int:
    """The stack level of the first frame outside pypsn."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_code.co_filename.startswith(os.path.dirname(__file__) + os.sep):
        frame, depth = frame.f_back, depth + 1
    return depth
