"""The network that each rule makes of a machine."""

from typing import Any

from scipy import sparse

from pypsn.errors import CalibrationError
from pypsn.mapping.translation.adapted import adapted, features_of
from pypsn.mapping.translation.linear import exact_trims, linear_network
from pypsn.mapping.translation.operating import OperatingPoints, operating_points_apart
from pypsn.mapping.translation.pairwise import corrected
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.components import largest_component
from pypsn.model.network import Network
from pypsn.model.response import Fit
from pypsn.model.rules import ADAPTED, Rule

_MOST_DENSE = 1024


def pairwise_network(machine: BoltzmannMachine, calibration: Calibration, rule: Rule) -> Network:
    weights, biases = corrected(machine, rule.correction(calibration))
    return linear_network(_in_form_for(machine, weights), biases, calibration, rule)


def adapted_network(machine: BoltzmannMachine, calibration: Calibration) -> Network:
    if not (response := calibration.response):
        raise CalibrationError(
            "the adapted rule needs the laser's response, which this calibration lacks; "
            "make a new one with pypsn.calibrate"
        )
    # A network has one tau_u, and each fit holds for its own, so the largest component decides for all.
    fit = response.fit_for(largest_component(machine.sparse_weights))
    return network_at(machine, calibration, operating_points_apart(machine, response), fit)


def network_at(
    machine: BoltzmannMachine, calibration: Calibration, points: OperatingPoints, fit: Fit
) -> Network:
    controls = adapted(machine, points, features_of(machine, points), fit.by_term)
    trims = [calibration.slope * trim for trim in exact_trims(machine, controls, fit.ripple)]
    weights = _in_form_for(machine, controls.weights)
    return linear_network(weights, controls.biases, calibration, ADAPTED, tau_u=fit.tau_u, clamp_trims=trims)


def _in_form_for(machine: BoltzmannMachine, weights: Any) -> Any:
    stays_sparse = machine.is_sparse and machine.size > _MOST_DENSE
    return weights.toarray() if sparse.issparse(weights) and not stays_sparse else weights
