"""The arithmetic of tuning: what a task's free lasers receive, and how to set them. All in units of bias."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pypsn._util.types import Bits, Floats, Ints
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.response import Response

_LEAST_SLOPE = 0.005  # of the activation, so that a laser that hardly ever switches moves little
_LIGHT_NOISE = 0.05  # the variance that pulses add to a sender's light
_DAMPING = np.diag([_LEAST_SLOPE, 0.1, 0.1])
_LONGEST_MOVES = np.array([1.5, 0.15, 0.15])  # of a bias, and of the two gains


class Samples:
    """Samples of all neurons, as the free ones see them. Each attribute has a column for each of those.

    Attributes:
        from_held, from_free: the ideal inputs from the two kinds of sender.
        wanted: the probability of z = 1 that an ideal neuron has under these inputs.
        light: what a laser sends, at these inputs and this z.
    """

    def __init__(self, ideal: BoltzmannMachine, response: Response, z: Bits, held: Ints) -> None:
        free = np.setdiff1d(np.arange(ideal.size), held)
        self.z, self._links = z[:, free].astype(np.float64), ideal.weights[np.ix_(free, free)]
        self.from_held, self.from_free = z[:, held] @ ideal.weights[np.ix_(held, free)], self.z @ self._links
        inputs = self.from_held + self.from_free + ideal.biases[free]
        self.wanted = special.expit(inputs)
        glow, bright = (np.interp(inputs, response.inputs, each) for each in (response.glow, response.light))
        self.light, self._faintest = glow + self.z * (bright - glow), response.light[0]

    def fitted(self, hidden: NDArray[np.bool_]) -> tuple[Floats, Floats]:
        """Weights among the free lasers, and offsets, with which their light best gives the ideal inputs.

        A laser shines brighter the harder it is driven, and the rest of its layer tells how hard that is.
        `hidden` marks the lasers of that layer.
        """
        on, off = self.z, 1 - self.z
        bright = ((self.light * on).sum(axis=0) + self._faintest) / (on.sum(axis=0) + 1)
        weights = self._links / (bright - (self.light * off).sum(axis=0) / (off.sum(axis=0) + 1))
        for rows in (hidden, ~hidden):
            spread = self.light[:, ~rows] - self.light[:, ~rows].mean(axis=0)
            missed = self.from_free[:, rows] - self.light @ weights[rows].T
            variances = spread.T @ spread + len(spread) * _LIGHT_NOISE * np.eye(spread.shape[1])
            weights[np.ix_(rows, ~rows)] += np.linalg.solve(variances, spread.T @ missed).T
        weights *= self._links != 0
        slopes = self.wanted * (1 - self.wanted) + _LEAST_SLOPE
        return weights, np.average(self.from_free - self.light @ weights.T, axis=0, weights=slopes)

    def newton(self, wanted: Floats, weights: Floats, step: float) -> Floats:
        """Three rows: what to add to each bias, and to the gains of its held and of its free senders.

        They move z towards the probabilities `wanted`. `weights` are the present ones among the free lasers.
        """
        errors = wanted - self.z
        # Both terms are the activation's slope for a perfect laser; the second tempers a poor one's step.
        slopes = (wanted * (1 - wanted) + errors**2) / 2 + 1e-9
        # Measured from where a laser is undecided, a change of gain does not also act as a change of bias.
        held, free, received = (
            np.average(each, axis=0, weights=slopes)
            for each in (self.from_held, self.from_free, self.light @ weights.T)
        )
        terms = np.dstack([np.ones_like(errors), self.from_held - held, self.from_free - free])
        curvature = np.einsum("tk,tkf,tkg->kfg", slopes, terms, terms) / len(terms) + _DAMPING
        gradient = np.einsum("tk,tkf->kf", errors, terms) / len(terms)
        moves = step * np.linalg.solve(curvature, gradient[..., None])[..., 0]
        bias, held_gain, free_gain = moves.clip(-_LONGEST_MOVES, _LONGEST_MOVES).T
        return np.array([bias - held_gain * held - free_gain * received, held_gain, free_gain])
