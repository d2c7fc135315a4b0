"""Setting a network's pumps, couplings and clamp trims from changes in units of bias."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn._util.types import Floats
from pypsn.mapping.translation.linear import Controls, exact_trims
from pypsn.mapping.tuning.bench import Seen
from pypsn.mapping.tuning.gauge import Gauge, Reading
from pypsn.mapping.tuning.newton import Prior, Step
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration
from pypsn.model.network import Network

_LARGEST_CHANGE = 1.7  # of a weight in a whole step; a bias may change three times as much
_LEARNED_WEIGHT = 5.0  # beyond it, lasers seldom change state
_PLAIN_GLOW, _PLAIN_LIGHT = 0.1, 0.7  # at z = 0, and for each spike, where a calibration has no response


class Penalty(NamedTuple):
    """What keeps learned weights small. A `lenient` bound leaves a weight that starts beyond it there."""

    max_weight: Any = np.inf
    weight_decay: float = 0.0
    lenient: bool = False

    @classmethod
    def of(cls, max_weight: float | None, weight_decay: float, learns: bool) -> "Penalty":
        """`learns` means that hidden neurons model data, whose likelihood draws their weights ever higher."""
        if require.number("weight_decay", weight_decay) < 0:
            raise ValueError(f"weight_decay cannot be negative, not {weight_decay!r}")
        if max_weight is None:
            return cls(_LEARNED_WEIGHT if learns else np.inf, weight_decay, learns)
        return cls(
            np.inf if max_weight == np.inf else require.positive("max_weight", max_weight), weight_decay
        )


def light_of(seen: Seen, calibration: Calibration) -> tuple[Floats, Floats]:
    """Each laser's light at z = 0, and what more at z = 1, judged from how often it spikes."""
    activity = seen.z.mean(axis=(0, 1))
    spikes = np.maximum(seen.spikes / np.maximum(activity, 1e-9), 1)
    if not (response := calibration.response):
        return np.full(activity.size, _PLAIN_GLOW), _PLAIN_LIGHT * spikes - _PLAIN_GLOW
    glow = np.interp(-2.0, response.inputs, response.glow) + np.zeros(activity.size)
    return glow, np.interp(spikes, np.maximum.accumulate(response.spikes), response.light) - glow


class Knobs:
    """The pumps and the couplings that are not zero at the `start`. `gains` scale each laser's input."""

    def __init__(self, gauge: Gauge, start: Reading, gains: Floats, penalty: Penalty) -> None:
        self._trained, self._devices, self._gains, self._penalty = (
            gauge.trained,
            gauge.devices,
            gains,
            penalty,
        )
        self._calibration, self._limits = gauge.bench.calibration, gauge.bench.limits
        self._allowed = sparse.csr_array(start.network.coupling) != 0
        self._unit = self._calibration.weight_factor / self._calibration.laser.n0
        if penalty.lenient:
            weights = np.abs(self.prior(start.network, start.seen).weights)
            self._penalty = penalty._replace(max_weight=np.maximum(penalty.max_weight, weights))

    def within_bound(self, reading: Reading) -> Network:
        """Its own network, unless that has weights beyond the bound."""
        network, prior = reading.network, self.prior(reading.network, reading.seen)
        if np.all(np.abs(prior.weights) <= 1.05 * prior.bound):
            return network
        nothing = Step(np.zeros(network.size + len(self._trained.pairs)), reading.rows.mean(axis=0))
        return self.moved(network, nothing, 1.0, reading.seen)

    def shifted(self, network: Network, biases: Floats) -> Network:
        pumps = self._devices.pumps(self._devices.biases(network.pump) + self._gains * biases)
        return network.replace(pump=np.minimum(pumps, self._limits.pump))

    def prior(self, network: Network, seen: Seen) -> Prior:
        """A pair's weight is the input that one laser's z gives the other, as the mean of both ways."""
        bound, decay, _ = self._penalty
        if not self._trained.pairs.size or (np.isinf(bound).all() and not decay):
            return Prior()
        contrast, (i, j) = light_of(seen, self._calibration)[1], self._trained.pairs.T
        inputs = sparse.csr_array(network.coupling).multiply(contrast / self._unit).tocsr()
        ways = self._allowed[i, j].astype(np.float64) + self._allowed[j, i]
        return Prior((inputs[i, j] / self._gains[i] + inputs[j, i] / self._gains[j]) / ways, bound, decay)

    def moved(self, network: Network, step: Step, rate: float, seen: Seen) -> Network:
        """After a share of the step. A new coupling leaves the mean input alone."""
        biases, weights = np.split(step.change, [network.size])
        largest = max(np.abs(weights).max(initial=0), np.abs(biases).max() / 3, 1e-9)
        rate /= max(1.0, largest / _LARGEST_CHANGE)
        weights = self.prior(network, seen).bounded(rate * weights)
        glow, contrast = light_of(seen, self._calibration)
        change = self._trained.matrix(self._unit * weights).multiply(self._allowed).multiply(1 / contrast)
        coupling = network.coupling + change.multiply(self._gains[:, None])
        if (chip := network.imperfections) and chip.max_coupling:  # the range of the control, which is known
            values = coupling.data if sparse.issparse(coupling) else coupling
            np.clip(values, -chip.max_coupling / network._n0, chip.max_coupling / network._n0, out=values)
        # The chip sets rounded couplings, so the pumps make up for those.
        unrounded = self._limits.applied(network.replace(coupling=coupling))
        change = (unrounded.rounded().coupling - network.rounded().coupling) / self._unit
        return self.shifted(unrounded, rate * biases - change @ (glow + contrast * step.centre) / self._gains)

    def with_trims(self, network: Network, machine: BoltzmannMachine, seen: Seen) -> Network:
        """So that under clamps it gives the conditionals of `machine`, which it samples when free."""
        calibration, devices = self._calibration, self._devices
        activity, (glow, contrast) = seen.z.mean(axis=(0, 1)), light_of(seen, calibration)
        weights = sparse.diags_array(1 / self._gains / self._unit) @ sparse.csr_array(network.coupling)
        biases = devices.biases(network.pump) / self._gains
        controls = Controls(weights, biases, activity, glow + contrast * activity)
        to_pump = sparse.diags_array(devices.slope * self._gains * ~devices.broken)
        ripple = calibration.response.ripple_at(network.tau_u) if calibration.response else 0.0
        held, on = (to_pump @ trim for trim in exact_trims(machine, controls, ripple))
        clamp_bias = (calibration.clamp_pump - calibration.midpoint) / calibration.slope
        own: Any = sparse.diags_array(devices.pumps(clamp_bias) - calibration.clamp_pump)
        # The trims take a clamped laser's light as the paper's rule attenuates it.
        rule = network._rule.without_correction().name
        return network.replace(clamp_trims=(held, on + own), rule=rule)
