"""The "adapted" rule: couplings that suit where each laser works in this machine.

A laser's light at z = 1 grows with its input, so each sender's couplings are divided by the contrast
that it really has, and each receiver's gain and pump are fitted so that its light matches its ideal
input. Pulses also make that light noisy and late, which no mean shows. `Features` make up for that, with
coefficients that `calibrate` fits.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pypsn._util.types import Floats
from pypsn.mapping.translation.linear import Controls
from pypsn.mapping.translation.operating import OperatingPoints
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.matrices import like, receivers_of


class Features(NamedTuple):
    """By name: changes to the logarithm of each connection's weight, and to each neuron's bias."""

    weights: dict[str, Floats]
    biases: dict[str, Floats]


def features_of(machine: BoltzmannMachine, points: OperatingPoints) -> Features:
    """Weight terms are bounded, so that no machine can turn a coupling's sign."""
    links = machine.sparse_weights
    receivers = receivers_of(links)

    def of_both_ends(values: Floats) -> Floats:
        return (values[receivers] + values[links.indices]) / 2

    sign = np.tanh(links.data / 2)
    variance = like(links, links.data**2) @ points.activity  # of the pulses' shot noise
    crowding, noise = np.tanh(variance / 6), np.sqrt(1 + variance) - 1
    faint = np.exp(-2 * variance)  # lets weak machines be fitted apart from strong ones
    excess, log_gain = points.activity - 0.5, np.log(points.gain)
    undecided = points.input - points.plain_input - points.gain * (points.received - points.plain_received)
    return Features(
        weights={
            "weight": np.ones(links.nnz),
            "weight_sign": sign,
            "weight_size": sign**2,
            "weight_crowding": of_both_ends(crowding),
            "weight_faint": of_both_ends(faint),
            "weight_gain": of_both_ends(log_gain),
        },
        biases={
            "offset": np.ones(machine.size),
            "input": points.input.clip(-4, 4),
            "activity": excess,
            "faint": faint,
            "faint_input": faint * points.input.clip(-4, 4),
            "faint_activity": faint * excess,
            "crowding": crowding,
            "noise": noise,
            "noise_activity": noise * excess,
            "noise_gain": noise * log_gain,
            "reaction": points.reaction,
            "signed_reaction": points.signed_reaction,
            "undecided_senders": links @ points.sensitivity / (1 + noise),
            "undecided_states": undecided,
        },
    )


def adapted(
    machine: BoltzmannMachine, points: OperatingPoints, terms: Features, coefficients: Mapping[str, float]
) -> Controls:
    links = machine.sparse_weights
    weight_change, bias_change = (
        sum(coefficients[name] * term for name, term in group.items()) for group in terms
    )
    fitted = links.data * points.gain[receivers_of(links)] / points.contrast[links.indices]
    change = like(links, fitted * np.expm1(weight_change))
    biases = points.input - points.gain * points.received - change @ points.light + bias_change
    return Controls(like(links, fitted + change.data), biases, points.activity, points.light)
