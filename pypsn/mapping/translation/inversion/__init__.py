"""Choosing the lasers that stand for 1 − z."""

import numpy as np

from pypsn.mapping.translation import blas
from pypsn.mapping.translation.inversion.advice import would_help
from pypsn.mapping.translation.inversion.orientations import Orientations
from pypsn.mapping.translation.inversion.search import candidates
from pypsn.mapping.translation.inversion.trial import best_on_lasers
from pypsn.mapping.translation.operating import independent_machines
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration

__all__ = ["chosen_lasers", "would_help"]


@blas.one_thread()
def chosen_lasers(machine: BoltzmannMachine, calibration: Calibration) -> list[int]:
    """The same arguments give the same choice. A neuron with no connection is never inverted."""
    if not calibration.response or calibration.model == "discrete":
        # One lacks the response, and the other's trial is slow. In units of bias, lasers differ little.
        calibration = Calibration.shipped()
    assert calibration.response
    signs = np.ones(machine.size)
    for group, component in independent_machines(machine):
        if component.sparse_weights.nnz:
            choices = candidates(Orientations(component, calibration.response))
            signs[group] = best_on_lasers(component, calibration, choices) if choices[1:] else choices[0]
    return np.flatnonzero(signs < 0).tolist()
