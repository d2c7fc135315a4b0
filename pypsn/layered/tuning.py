"""Tuning a layered machine's lasers under a task's own clamps."""

import dataclasses

import numpy as np
from scipy import sparse

from pypsn._util import control, require
from pypsn._util.types import Bits, Floats
from pypsn.layered.fitting import Samples
from pypsn.layered.machine import layer_gains
from pypsn.layered.samplers import SETTLING_SAMPLES, Protocol, ideal_of, sample_batch
from pypsn.mapping.translation import blas
from pypsn.model.calibration_record import Calibration, biased_pump
from pypsn.model.network import Network

_STEPS = np.append(np.full(10, 0.6), np.geomspace(0.5, 0.1, 10))  # one for each round
_SAMPLES_PER_ROUND, _IDEAL_SAMPLES = 1000, 10_000
_SHOWING = (10, 100)  # the fewest and the most samples of one input
_PULL = 0.5


def tuned(protocol: Protocol, inputs: Bits, seed: int, progress: bool | None) -> Network:
    """The protocol's lasers, with their pumps and couplings set for inputs like these.

    Each laser is made to spike as an ideal neuron would, given the rest of the lasers' own sample. Where
    an image is to decide the answer, it is also pulled towards its ideal mean for that image, since
    bright lasers would otherwise hold on to the previous one.
    """
    rng, (n_visible, n_hidden, _) = np.random.default_rng([seed, 1]), protocol.machine.layers
    controls = _Controls(protocol)
    length = int(np.clip(protocol.n_samples // 5, *_SHOWING))
    kept, everything = length - SETTLING_SAMPLES, np.arange(protocol.machine.size)
    trial = dataclasses.replace(protocol, watched=everything, n_samples=length, n_kept=kept)

    def samples(shown: Bits, sampler: str) -> Samples:
        asked = dataclasses.replace(trial, sampler=sampler, network=controls.network())
        z = sample_batch(asked, shown, require.seed_number(rng)).samples.reshape(-1, everything.size)
        with blas.one_thread():
            return Samples(controls.ideal, controls.response, z ^ controls.flips, protocol.held)

    pool = inputs[rng.permutation(np.resize(rng.permutation(len(inputs)), _IDEAL_SAMPLES // length))]
    ideal = samples(pool, "gibbs")
    means = ideal.wanted.reshape(len(pool), kept, -1).mean(axis=1)
    pull = _PULL if protocol.held[0] < n_visible else 0.0
    if not protocol.machine._is_trimmed:
        with blas.one_thread():
            controls.start(*ideal.fitted(np.isin(controls.free, n_visible + np.arange(n_hidden))))
    with control.progress_bar(progress, _STEPS.size, "tuning") as bar:
        for step in _STEPS:
            chosen = rng.integers(len(pool), size=_SAMPLES_PER_ROUND // length)
            seen = samples(pool[chosen], "lasers")
            wanted = (1 - pull) * seen.wanted + pull * np.repeat(means[chosen], kept, axis=0)
            with blas.one_thread():
                controls.move(*seen.newton(wanted, controls.among_free, step))
            bar.update()
    return controls.network()


class _Controls:
    """The pumps of the free lasers, and the weights into them, with the task's gains and in units of bias."""

    def __init__(self, protocol: Protocol) -> None:
        self._network = network = protocol.network or protocol.machine._usual_network()
        self._calibration = calibration = network.calibration or Calibration.shipped()
        # The first calibrations have no response. In units of bias, lasers differ little in it.
        response = calibration.response or Calibration.shipped().response
        assert response
        self.response, self.flips = response, network._flips
        self.ideal = ideal_of(protocol)._flipped(network.inverted)
        self.free = np.setdiff1d(np.arange(network.size), protocol.held)
        self._inner, self._outer = np.ix_(self.free, self.free), np.ix_(self.free, protocol.held)
        gains = layer_gains(protocol.machine, *protocol.gains)
        self._unit = calibration.weight_factor / calibration.laser.n0 / gains
        self._weights = sparse.csr_array(network.coupling).toarray() / self._unit
        self._pump, self._trims = network.pump.copy(), network.clamp_trims

    @property
    def among_free(self) -> Floats:
        return self._weights[self._inner]

    def start(self, weights: Floats, offsets: Floats) -> None:
        """Set every control anew, so that no pump depends on the input. A chip keeps what `trim` found."""
        ideal, size = self.ideal.weights[self._outer], len(self._pump)
        self._weights[self._inner] = weights
        self._weights[self._outer] = ideal - self.response.ripple_at(self._network.tau_u) * ideal**2
        shifts = self._trims[1].diagonal() if self._trims else np.zeros(size)
        self._trims = sparse.csr_array((size, size)), sparse.diags_array(shifts, format="csr")
        self._network = self._network.replace(rule=self._network._rule.without_correction().name)
        self._pump[self.free] = self._calibration.midpoint + shifts[self.free]
        self._add_biases(self.ideal.biases[self.free] + offsets)

    def move(self, biases: Floats, held_gains: Floats, free_gains: Floats) -> None:
        self._add_biases(biases)
        self._weights[self._outer] += held_gains[:, None] * self.ideal.weights[self._outer]
        self._weights[self._inner] *= 1 + free_gains[:, None]

    def _add_biases(self, biases: Floats) -> None:
        self._pump[self.free] = biased_pump(self._pump[self.free], self._calibration.slope, biases)

    def network(self) -> Network:
        return self._network.replace(
            pump=self._pump, coupling=self._weights * self._unit, clamp_trims=self._trims
        )
