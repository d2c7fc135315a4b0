"""Pulses counted from a trace alone, with no level that comes from the laser's parameters."""

import numpy as np
from scipy import ndimage, signal

from pypsn import Laser


def shrunk(laser, factor):
    n0, n0a = laser.n0 / factor, laser.n0a / factor
    return laser.replace(n0=n0, n0a=n0a, gamma_r=laser.gamma_r * factor, gamma_ra=laser.gamma_ra * factor)


#: Small lasers, and a pump at which each pulses.
SMALL_LASERS = {
    "Yamada, beta 0.01": (Laser.from_yamada(B=5.8, a=1.8, gamma=0.04, beta=0.01), 13.3 / 13.6),
    "Yamada, B 4, a 2.5, beta 0.008": (Laser.from_yamada(B=4, a=2.5, gamma=0.03, beta=0.008), 0.97),
    "Yamada, B 3, a 6, beta 0.012": (Laser.from_yamada(B=3, a=6, gamma=0.01, beta=0.012), 0.88),
    "default, 70 times smaller": (shrunk(Laser(), 70), 1.25),
}


def count_pulses(s):
    """The maxima whose prominence lies above the rarest one, between those of noise and of pulses."""
    prominences = np.log(signal.find_peaks(s, prominence=1)[1]["prominences"])
    counts, edges = np.histogram(prominences, np.arange(0, prominences.max() + 1, 0.05))
    smooth = np.log1p(ndimage.gaussian_filter1d(counts.astype(float), 3))
    valleys, found = signal.find_peaks(-smooth, prominence=0.1)
    return int((prominences > edges[valleys[found["prominences"].argmax()]]).sum())
