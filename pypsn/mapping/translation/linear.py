"""The paper's linear rule, in which every translation ends, and the trims that keep clamps right."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pypsn._util.types import Floats
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.matrices import like
from pypsn.model.network import _STRONGEST_COUPLING, Network
from pypsn.model.rules import Rule


class Controls(NamedTuple):
    """Couplings and pumps in units of bias, and the mean z and mean light of each laser under them."""

    weights: sparse.csr_array
    biases: Floats
    activity: Floats
    light: Floats


def check_strength(what: str, values: Any, most: float = 1e12) -> None:
    """By default, refuse what would overflow the single precision of a translation."""
    if (strongest := abs(values).max()) > most:
        raise ValueError(
            f"this machine needs a {what} of about {strongest:.1g}, far beyond any laser; scale it down or "
            "raise its temperature, or find its best state with pypsn.annealing or `pypsn anneal`"
        )


def linear_network(
    weights: Any, biases: Floats, calibration: Calibration, rule: Rule, **more: Any
) -> Network:
    """`more` has other arguments of `Network`."""
    more.setdefault("tau_u", calibration.tau_u)
    check_strength("weight", weights, _STRONGEST_COUPLING / abs(calibration.weight_factor))
    return Network(
        pump=calibration.pump_for(biases),
        coupling=weights * (calibration.weight_factor / calibration.laser.n0),
        calibration=calibration,
        rule=rule.name,
        delay=calibration.delay,
        amplifier=calibration.amplifier,
        **more,
    )


def exact_trims(
    machine: BoltzmannMachine, controls: Controls, ripple: float
) -> tuple[sparse.csr_array, sparse.csr_array]:
    """`Network.clamp_trims` in units of bias. With all its senders clamped, a laser gets its exact input.

    A clamp swaps a sender's mean light for its weight. What else the receiver's pump holds makes up
    for the senders' fluctuations, so each clamp takes away that sender's share of it. `ripple` is as in
    `Fit`.
    """
    ideal, activity = machine.sparse_weights, controls.activity
    swaps = controls.weights.multiply(controls.light) - ideal.multiply(activity)
    rest = machine.biases - controls.biases - swaps.sum(axis=1)
    noise = like(ideal, ideal.data**2 * (activity * (1 - activity) + 1e-3)[ideal.indices])
    shares = noise.multiply((rest / np.maximum(noise.sum(axis=1), 1e-300))[:, None])
    return sparse.csr_array(swaps + shares), sparse.csr_array(
        ideal - controls.weights - ripple * controls.weights**2
    )
