"""Where a descent begins: the given network, or a better one that takes no search to find."""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from pypsn._util.types import Floats
from pypsn.mapping.tuning.devices import Devices
from pypsn.mapping.tuning.gauge import Gauge, Reading
from pypsn.mapping.tuning.targets import dark_and_bright
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network

_OVERDRIVEN, _CALM = 16.0, 8.0  # a laser's rms input while it is on, in units of bias
_WEAKENING = 0.7 ** np.arange(1, 13)
_CHAINS, _SWEEPS = 8, 100


class Start(NamedTuple):
    """`gains` are the factors by which each laser's whole input is scaled."""

    reading: Reading
    gains: Floats


def best_start(
    gauge: Gauge, given: Network, reading: Reading | None, machine: BoltzmannMachine | None
) -> Start:
    """Measurements choose, since a network that was tuned before has its offsets and is calm already."""
    devices, plain = gauge.devices, np.ones(given.size)
    starts, networks = [Start(reading, plain)] if reading else [], [given]
    if devices.offset.any():
        networks.append(given.replace(pump=devices.pumps(devices.biases(given.pump) + devices.offset)))
    candidates = [(network, plain) for network in networks[1:]]
    if machine and (calm := _calming(machine, gauge.bench.calibration, gauge.bench.rng)):
        candidates.append((_scaled(networks[-1], devices, *calm), calm[0]))
    for network, gains in candidates:
        if found := gauge.tried(network, gauge.quick_samples):
            starts.append(Start(found, gains))
    if starts:
        return min(starts, key=lambda start: start.reading.misfit.distance)
    network, gains = candidates[-1] if candidates else (given, plain)
    for share in _WEAKENING:
        if found := gauge.tried(_scaled(network, devices, share * plain, plain), gauge.quick_samples):
            return Start(found, gains)
    return Start(gauge.measure(network, gauge.quick_samples), gains)  # raises the engine's own error


def _calming(
    machine: BoltzmannMachine, calibration: Calibration, rng: np.random.Generator
) -> tuple[Floats, Floats] | None:
    """Factors on the inputs of overdriven lasers, and on their outputs to make up for their fainter light.

    Beyond saturation more input leaves z alone, but gives more light, which feeds back.
    """
    weights, response = machine.sparse_weights, calibration.response
    if not response or (machine.biases + weights.maximum(0).sum(axis=1)).max() <= _OVERDRIVEN:
        return None
    z = machine._sampler().chains(dark_and_bright(_CHAINS, machine.size), _SWEEPS, rng, burn_in=_SWEEPS)
    inputs = (weights @ z[:, ::4].reshape(-1, machine.size).T).T + machine.biases
    on = special.expit(inputs.clip(-30, 30))
    drive = np.sqrt(np.average(inputs.clip(0) ** 2, axis=0, weights=on))
    if drive.max() <= _OVERDRIVEN:
        return None
    gains = np.where(drive > _OVERDRIVEN, _CALM / drive.clip(_CALM), 1.0)
    before, after = (
        np.average(np.interp(each, response.inputs, response.light), axis=0, weights=on)
        for each in (inputs, gains * inputs)
    )
    return gains, before / after


def _scaled(network: Network, devices: Devices, inputs: Floats, outputs: Floats) -> Network:
    coupling = sparse.diags_array(inputs) @ network.coupling @ sparse.diags_array(outputs)
    return network.replace(coupling=coupling, pump=devices.pumps(inputs * devices.biases(network.pump)))
