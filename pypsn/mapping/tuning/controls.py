"""Setting a network's pumps, couplings and clamp trims from changes in units of bias."""

from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util.types import Floats
from pypsn.mapping.translation.linear import Controls, exact_trims
from pypsn.mapping.tuning.bench import Seen
from pypsn.mapping.tuning.connections import Connections
from pypsn.mapping.tuning.devices import Devices
from pypsn.mapping.tuning.newton import Step
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network

_LARGEST_CHANGE = 1.0  # of a weight in one round; a bias may change three times as much
_PLAIN_GLOW, _PLAIN_LIGHT = 0.1, 0.7  # at z = 0, and for each spike, where a calibration has no response


def light_of(seen: Seen, calibration: Calibration) -> tuple[Floats, Floats]:
    """Each laser's light at z = 0, and what more at z = 1, judged from how often it spikes."""
    activity = seen.z.mean(axis=(0, 1))
    spikes = np.maximum(seen.spikes / np.maximum(activity, 1e-9), 1)
    if not (response := calibration.response):
        return np.full(activity.size, _PLAIN_GLOW), _PLAIN_LIGHT * spikes - _PLAIN_GLOW
    glow = np.interp(-2.0, response.inputs, response.glow) + np.zeros(activity.size)
    return glow, np.interp(spikes, np.maximum.accumulate(response.spikes), response.light) - glow


def moved(
    network: Network,
    step: Step,
    rate: float,
    trained: Connections,
    allowed: sparse.csr_array,
    seen: Seen,
    devices: Devices,
    calibration: Calibration,
) -> Network:
    """After a share of the step, on the `allowed` couplings. A new coupling leaves the mean input alone."""
    biases, weights = np.split(step.change, [network.size])
    largest = max(np.abs(weights).max(initial=0), np.abs(biases).max() / 3, 1e-9)
    rate = min(rate, _LARGEST_CHANGE / largest)
    glow, contrast = light_of(seen, calibration)
    unit = calibration.weight_factor / calibration.laser.n0
    coupling = network.coupling + trained.matrix(rate * unit * weights).multiply(allowed).multiply(
        1 / contrast
    )
    if (chip := network.imperfections) and chip.max_coupling:  # the range of the control, which is known
        values = coupling.data if sparse.issparse(coupling) else coupling
        np.clip(values, -chip.max_coupling / network._n0, chip.max_coupling / network._n0, out=values)
    # The chip sets rounded couplings, so the pumps make up for those.
    unrounded = network.replace(coupling=coupling)
    change = (unrounded.rounded().coupling - network.rounded().coupling) / unit
    shift = rate * biases - change @ (glow + contrast * step.centre)
    return unrounded.replace(pump=devices.pumps(devices.biases(network.pump) + shift))


def with_trims(
    network: Network, machine: BoltzmannMachine, seen: Seen, devices: Devices, calibration: Calibration
) -> Network:
    """So that under clamps it gives the conditionals of `machine`, which it samples when free."""
    activity, (glow, contrast) = seen.z.mean(axis=(0, 1)), light_of(seen, calibration)
    weights = sparse.csr_array(network.coupling) * (calibration.laser.n0 / calibration.weight_factor)
    controls = Controls(weights, devices.biases(network.pump), activity, glow + contrast * activity)
    to_pump = sparse.diags_array(devices.slope * ~devices.broken)
    ripple = calibration.response.ripple_at(network.tau_u) if calibration.response else 0.0
    held, on = (to_pump @ trim for trim in exact_trims(machine, controls, ripple))
    clamp_bias = (calibration.clamp_pump - calibration.midpoint) / calibration.slope
    own: Any = sparse.diags_array(devices.pumps(clamp_bias) - calibration.clamp_pump)
    # The trims take a clamped laser's light as the paper's rule attenuates it.
    rule = network._rule.without_correction().name
    return network.replace(clamp_trims=(held, on + own), rule=rule)
