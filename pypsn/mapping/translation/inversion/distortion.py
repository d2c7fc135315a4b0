"""An estimate of the sampling error for each choice of inverted lasers.

Each laser's faults act as a small extra energy, which depends on its sign. To first order that moves the
means and the pair products by their covariance with it. So the squared error is quadratic in the signs.
"""

from typing import NamedTuple

import numpy as np

from pypsn._util.types import Floats
from pypsn.mapping.translation.inversion.orientations import Orientations

_MOST_PAIRS = 1000
# From a regression of the errors of runs with random choices, on the benchmark's machines.
_CURVATURE = 0.44  # the share of the response's curvature that acts as an energy
_GAIN = 0.56  # and of the gains by which the rule makes up for it
_BIAS_ERROR = 0.06  # the typical size of an error that all pumps share, in units of bias
_LIGHT_ERROR = 0.02  # and of one in the mean light of all senders
_DOUBT = 0.5  # in each laser's own term, as a share of it


class Distortion(NamedTuple):
    """The squared error is signs @ quadratic @ signs + 2 linear @ signs, plus a constant."""

    quadratic: Floats
    linear: Floats


def distortion_of(lasers: Orientations) -> Distortion:
    moments, weights = _moments(lasers), lasers.machine.sparse_weights.toarray()
    upright, inverted = (_energies(lasers, weights, sign).T @ moments for sign in (1, -1))
    odd, even = (upright - inverted) / 2, (upright + inverted).sum(axis=0) / 2
    by_bias = lasers.z.T @ moments
    # Light also moves each receiver before the others can oppose it, and with the links' lag that rings.
    at_once = weights * (2 * lasers.z.var(axis=0) / np.sqrt(len(weights)))
    effects = (odd, _BIAS_ERROR * by_bias, _LIGHT_ERROR * weights @ by_bias, _LIGHT_ERROR * at_once)
    doubt = _DOUBT**2 * np.sum(upright**2 - inverted**2, axis=1) / 4
    quadratic = np.asarray(sum((each @ each.T).astype(np.float64) for each in effects))
    return Distortion(quadratic, odd @ even + doubt)


def _moments(lasers: Orientations) -> Floats:
    """Spins and their products in each state, so scaled that an energy times these is an rms error."""
    spins, pairs = 2 * lasers.z - 1, lasers.machine.pairs
    first, second = pairs[np.random.default_rng(0).permutation(len(pairs))[:_MOST_PAIRS]].T
    kinds = (spins, spins[:, first] * spins[:, second])
    return np.hstack([(kind - kind.mean(axis=0)) / (len(kind) * kind.shape[1] ** 0.5) for kind in kinds])


def _energies(lasers: Orientations, weights: Floats, sign: int) -> Floats:
    """What each laser adds to the log-probability of each state."""
    curves, (contrast, surplus, _) = lasers.curves, lasers.by_sign[sign]
    inputs, z = sign * lasers.inputs, lasers.z if sign > 0 else 1 - lasers.z
    places = curves.places(inputs)
    light_sum, on_sum = (curves.integral(curve)[places] for curve in (curves.mean_light, curves.on))
    curvature = light_sum / contrast - on_sum - surplus * (inputs.clip(*curves.span))

    excess = sign * (np.where(z, curves.light[places], curves.glow[places]) / contrast - z)
    swings = lasers.inputs - lasers.inputs.mean(axis=0)
    gains = -weights * (swings.T @ excess.astype(np.float32) / len(z)) / (swings.var(axis=0) + 0.01)[:, None]
    coupling = (lasers.z - lasers.z.mean(axis=0)) * swings / 2
    return (_CURVATURE * curvature + _GAIN * coupling @ gains.astype(np.float32)).astype(np.float32)
