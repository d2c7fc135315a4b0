"""What training descends: the error of inference, and the contrast between data and dreams.

Visible and label neurons together are the outer layer here, labels last.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pypsn.layered.stand_in import Singles, StandIn

_SETTLING_SWEEPS, _SCORED_SWEEPS = 2, 3
_PIXEL_WEIGHT = 0.03  # of a pixel's cross-entropy, against a label's
_SPARSITY_WEIGHT = 0.02
HIDDEN_MEAN = 0.15  # what a hidden neuron should send on average; sparse layers glow and saturate less
_DREAM_SWEEPS, _SWEEPS_PER_DREAM = 2, 16
_SWEEPS_PER_RESTART = 100
_DREAM_WEIGHT = 0.04


class Parameters(NamedTuple):
    """Weights (outer × hidden) and biases, or the gradient with respect to them."""

    weights: Singles
    outer: Singles
    hidden: Singles


class Inference:
    """Chains that see one image after another, with no reset, and infer the neurons left free.

    The loss is the cross-entropy of labels and occluded pixels after a few sweeps. Its gradient
    passes through each random draw as if that were its mean.
    """

    def __init__(self, response: StandIn, occluded: NDArray[np.bool_], n_labels: int, n_chains: int) -> None:
        self._response, self._n_labels = response, n_labels
        self._free = np.flatnonzero(np.append(occluded, np.ones(n_labels)))
        self._sent = np.zeros((n_chains, self._free.size), dtype=np.float32)

    def add_gradient(
        self, total: Parameters, now: Parameters, data: Singles, rng: np.random.Generator
    ) -> None:
        response, free, labels = self._response, self._free, slice(-self._n_labels, None)
        clamped, truth, weights = data.copy(), data[:, free], now.weights[free]
        clamped[:, free] = 0
        drive = clamped @ now.weights + now.hidden
        tape = []
        for _ in range(_SETTLING_SWEEPS + _SCORED_SWEEPS):
            hidden_places = response.places(drive + self._sent @ weights)
            hidden = response.draw(hidden_places, rng)
            inputs = hidden @ weights.T + now.outer[free]
            places = response.places(inputs)
            tape.append((self._sent, hidden_places, hidden, inputs, places))
            self._sent = response.draw(places, rng)

        at_hidden, at_drive, at_weights = np.zeros_like(drive), np.zeros_like(drive), np.zeros_like(weights)
        for sent, hidden_places, hidden, inputs, places in tape[: -_SCORED_SWEEPS - 1 : -1]:
            error = response.activity.take(places) - truth
            error[:, : labels.start] *= _PIXEL_WEIGHT
            error[:, labels] += special.softmax(inputs[:, labels], axis=1) - truth[:, labels]
            at_outer = error / _SCORED_SWEEPS + at_hidden @ weights.T * response.slope.take(places)
            crowding = _SPARSITY_WEIGHT * (hidden.mean(axis=0) - HIDDEN_MEAN) / _SCORED_SWEEPS
            at_hidden = (at_outer @ weights + crowding) * response.slope.take(hidden_places)
            at_weights += at_outer.T @ hidden + sent.T @ at_hidden
            at_drive += at_hidden
            total.outer[free] += at_outer.sum(axis=0)
        total.weights[:] += clamped.T @ at_drive
        total.weights[free] += at_weights
        total.hidden[:] += at_drive.sum(axis=0)


class Dreaming:
    """Persistent contrastive divergence for p(image | label), under the gains of guided dreaming.

    Each chain's label changes now and then, so the machine also learns to leave the previous dream.
    Chains also restart from darkness or noise, which finds and removes states that would trap a dream.
    """

    def __init__(self, response: StandIn, gains: Singles, n_labels: int, start: Singles) -> None:
        self._response, self._gains, self._labels = response, gains, slice(-n_labels, None)
        self._sent = start.copy()

    def add_gradient(
        self, total: Parameters, now: Parameters, data: Singles, rng: np.random.Generator
    ) -> None:
        response, gains, labels = self._response, self._gains, self._labels
        data = data[: len(self._sent)]
        restarting = rng.random(len(data)) < _DREAM_SWEEPS / _SWEEPS_PER_RESTART
        noise = rng.random((restarting.sum(), len(gains) + labels.start))
        self._sent[restarting, : labels.start] = noise < rng.random((len(noise), 1)) ** 3
        changing = rng.random((len(data), 1)) < _DREAM_SWEEPS / _SWEEPS_PER_DREAM
        guides = self._sent[:, labels] = np.where(changing, data[:, labels], self._sent[:, labels])
        weights = now.weights * gains[:, None]
        for _ in range(_DREAM_SWEEPS):
            hidden = response.draw(response.places(self._sent @ weights + now.hidden), rng)
            places = response.places(hidden @ weights.T + now.outer)
            self._sent = response.draw(places, rng)
            self._sent[:, labels] = guides
        dreamt = response.activity.take(places)
        dreamt[:, labels] = guides

        sent = np.concatenate([self._sent, data])
        hidden = response.light.take(response.places(sent @ weights + now.hidden)) * _DREAM_WEIGHT
        hidden[len(data) :] *= -1
        total.weights[:] += (np.concatenate([dreamt, data]) * gains).T @ hidden
        total.hidden[:] += hidden.sum(axis=0)
        total.outer[: labels.start] += _DREAM_WEIGHT * (dreamt - data)[:, : labels.start].sum(axis=0)
