"""From a Boltzmann machine's weights and biases to a network's couplings and pumps."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pypsn.errors import CalibrationError
from pypsn.mapping.translation.adapted import adapted, features_of
from pypsn.mapping.translation.inversion import chosen_lasers
from pypsn.mapping.translation.linear import exact_trims, linear_network
from pypsn.mapping.translation.operating import OperatingPoints, operating_points, operating_points_apart
from pypsn.mapping.translation.pairwise import corrected
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration, check_calibration, first_shipped
from pypsn.model.components import largest_component
from pypsn.model.links import same_matrix
from pypsn.model.names import Neuron, positions
from pypsn.model.network import Network
from pypsn.model.response import MOST_SMALL, Fit
from pypsn.model.rules import ADAPTED, CORRECTED, Rule, RuleName, warn_beyond_range

__all__ = ["as_released", "translate"]

_MOST_DENSE = 1024


def translate(
    machine: BoltzmannMachine,
    calibration: Calibration | None = None,
    *,
    rule: RuleName | None = None,
    invert: bool | Sequence[Neuron] = False,
) -> Network:
    """The network of lasers that samples from `machine`. The same arguments give the same network.

    Its coupling is sparse for a sparse machine of more than 1,024 neurons, and else an array.

    Args:
        calibration: by default the one shipped for the default laser and the Langevin model.
        rule: "adapted", the default, sets each coupling for the light that its sender emits in this
            machine's own Gibbs samples. "paper" is linear in weights and biases. "corrected" adds a fixed
            correction to each connection (see `Correction`), and is the default for a calibration
            from release 0.1, which has no `response`.
        invert: let some lasers stand for 1 − z, so that errors which all links share mostly cancel. True
            chooses them, or list them. Samples and clamps still speak of the machine's z.
    """
    if not isinstance(machine, BoltzmannMachine):
        raise TypeError(f"can translate a BoltzmannMachine, not a {type(machine).__name__}")
    check_calibration(calibration)
    calibration = calibration or Calibration.shipped()
    default = ADAPTED if calibration.response else CORRECTED
    chosen = default if rule is None else Rule.named(rule)
    if isinstance(invert, bool | np.bool_):
        invert = chosen_lasers(machine, calibration) if invert else []
    inverted = sorted(positions("invert", invert, machine.size, machine.names).tolist())
    emitted = machine._flipped(inverted)
    if chosen.adapts:
        network = _adapted_network(emitted, calibration)
    else:
        warn_beyond_range(calibration, emitted.biases, emitted._matrix)
        network = _pairwise_network(emitted, calibration, chosen)
    vars(network).update(
        names=machine.names,
        inverted=tuple(inverted),
        machine=machine,
        _origin=(machine, rule and chosen.name),
    )
    return network


def as_released(network: Network, release: int) -> Network:
    """What a release made of the arguments that `translate` made this network from.

    A checkpoint folder knows its job by its networks. `release` is the folder's format version.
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
    return _pairwise_network(dense, calibration, rule)


def _as_second_release(network: Network) -> Network:
    """It took all neurons together, and one of the two fits by their number."""
    machine, calibration = network.machine, network.calibration
    if not (machine and calibration and (response := calibration.response) and network._rule.adapts):
        return network
    fit = response.small if machine.size <= MOST_SMALL else response.large
    if largest_component(machine.sparse_weights) == machine.size and fit == response.fit_for(machine.size):
        return network
    today = _adapted_network(machine, calibration)
    if not (np.array_equal(network.pump, today.pump) and same_matrix(network.coupling, today.coupling)):
        return network
    then = _network_at(machine, calibration, operating_points(machine, response), fit)
    return network.replace(
        pump=then.pump,
        coupling=then.coupling,
        tau_u=then.tau_u if network.tau_u == today.tau_u else network.tau_u,
        clamp_trims=network.clamp_trims and then.clamp_trims,
        machine=machine,
    )


def _pairwise_network(machine: BoltzmannMachine, calibration: Calibration, rule: Rule) -> Network:
    weights, biases = corrected(machine, rule.correction(calibration))
    return linear_network(_in_form_for(machine, weights), biases, calibration, rule)


def _adapted_network(machine: BoltzmannMachine, calibration: Calibration) -> Network:
    if not (response := calibration.response):
        raise CalibrationError(
            "the adapted rule needs the laser's response, which this calibration lacks; "
            "make a new one with pypsn.calibrate"
        )
    # A network has one tau_u, and each fit holds for its own, so the largest component decides for all.
    fit = response.fit_for(largest_component(machine.sparse_weights))
    return _network_at(machine, calibration, operating_points_apart(machine, response), fit)


def _network_at(
    machine: BoltzmannMachine, calibration: Calibration, points: OperatingPoints, fit: Fit
) -> Network:
    controls = adapted(machine, points, features_of(machine, points), fit.by_term)
    trims = [calibration.slope * trim for trim in exact_trims(machine, controls, fit.ripple)]
    weights = _in_form_for(machine, controls.weights)
    return linear_network(weights, controls.biases, calibration, ADAPTED, tau_u=fit.tau_u, clamp_trims=trims)


def _in_form_for(machine: BoltzmannMachine, weights: Any) -> Any:
    stays_sparse = machine.is_sparse and machine.size > _MOST_DENSE
    return weights.toarray() if sparse.issparse(weights) and not stays_sparse else weights
