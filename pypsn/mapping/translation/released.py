"""The networks of earlier releases, by which their checkpoint folders know their jobs."""

import numpy as np

from pypsn.mapping.translation.networks import adapted_network, network_at, pairwise_network
from pypsn.mapping.translation.operating import operating_points
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration, first_shipped
from pypsn.model.components import largest_component
from pypsn.model.links import same_matrix
from pypsn.model.network import Network
from pypsn.model.response import MOST_SMALL
from pypsn.model.rules import CORRECTED, Rule


def as_released(network: Network, release: int) -> Network:
    """What a release made of the arguments that `translate` made this network from.

    `release` is the format version of that release's checkpoint folders.
    """
    if release > 2 or network.inverted:
        return network
    return _as_first_release(network) if release == 1 else _as_second_release(network)


def _as_first_release(network: Network) -> Network:
    machine, name = vars(network).get("_origin", (None, None))
    rule = Rule.named(name) if name else CORRECTED
    if machine is None or rule.adapts or not (calibration := network.calibration):
        return network
    if calibration == Calibration.shipped(calibration.model, calibration.noise):
        calibration = first_shipped(calibration.model, calibration.noise)
    dense = BoltzmannMachine(machine.weights, machine.biases)
    return pairwise_network(dense, calibration, rule)


def _as_second_release(network: Network) -> Network:
    """It took all neurons together, and one of the two fits by their number."""
    machine, calibration = network.machine, network.calibration
    if not (machine and calibration and (response := calibration.response) and network._rule.adapts):
        return network
    fit = response.small if machine.size <= MOST_SMALL else response.large
    if largest_component(machine.sparse_weights) == machine.size and fit == response.fit_for(machine.size):
        return network
    today = adapted_network(machine, calibration)
    if not (np.array_equal(network.pump, today.pump) and same_matrix(network.coupling, today.coupling)):
        return network
    then = network_at(machine, calibration, operating_points(machine, response), fit)
    return network.replace(
        pump=then.pump,
        coupling=then.coupling,
        tau_u=then.tau_u if network.tau_u == today.tau_u else network.tau_u,
        clamp_trims=network.clamp_trims and then.clamp_trims,
        machine=machine,
    )
