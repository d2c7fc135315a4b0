"""The "corrected" rule, and the paper's as its special case: each connection is translated alone."""

from typing import Any

from pypsn._util.types import Floats
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Correction
from pypsn.model.matrices import like


def corrected(machine: BoltzmannMachine, correction: Correction) -> tuple[Any, Floats]:
    """The weights and biases to which the linear rule is applied. They are linear in `correction`."""
    if machine.is_sparse:
        links = machine.sparse_weights
        weights, shifts = (like(links, values) for values in correction.of_connections(links.data))
    else:
        weights, shifts = correction.of_connections(machine.weights)
    return weights, correction.offset + correction.bias_gain * machine.biases + shifts.sum(axis=1)
