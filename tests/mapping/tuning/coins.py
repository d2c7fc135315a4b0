"""A bench that costs no simulation, and whose exact distribution is known."""

import numpy as np

import pypsn
from pypsn.analysis import kl_divergence
from pypsn.model.settings import settings

CALIBRATION = pypsn.Calibration.shipped()
TAU, THRESHOLD = CALIBRATION.tau, pypsn.Laser().threshold_current


class Coins:
    """A cheap chip of independent neurons, whose midpoints are off by `offsets` units of bias."""

    def __init__(self, offsets=0.0, fails_at=None, error=None):
        self.offsets, self.fails_at, self.error = np.array(offsets), fails_at, error
        self.requests, self.rng = [], np.random.default_rng(0)

    def __call__(self, settings, duration):
        self.requests.append((settings, duration))
        if len(self.requests) == self.fails_at:
            raise self.error
        biases = (settings.current / THRESHOLD - CALIBRATION.midpoint) / CALIBRATION.slope - self.offsets
        times = np.arange(0.5 * TAU, duration, TAU)
        return [times[self.rng.logistic(size=times.size) < bias] for bias in biases]


def divergence(acquire, network, machine, n_samples):
    z = np.zeros((n_samples + 1, machine.size), dtype=np.int8)
    for k, times in enumerate(acquire(settings(network), n_samples * TAU)):
        z[(times / TAU).astype(int), k] = 1
    return kl_divergence(pypsn.states.histogram(z[:-1]), machine.distribution())
