"""Statistics of the default laser from a separate, plain implementation, and checks against them.

The method was Euler-Maruyama at 0.25 ps (0.5 ps for the pairs), or Gillespie's direct method.
"""

from typing import NamedTuple

import numpy as np

import pypsn
from pypsn.model.links import Amplifier

WINDOW = 11e-9  # `active` is the share of time within this long after a spike


class Row(NamedTuple):
    noise: str
    pump: float
    rate: float  # spikes per µs
    rate_error: float
    interval_cv: float
    active: float
    peak: float
    mean_photons: float


LANGEVIN = [
    Row("paper", 0.955, 0.42, 0.04, 0.95, 0.005, 6.4e4, 28),
    Row("paper", 0.970, 9.5, 0.2, 0.94, 0.103, 7.1e4, 58),
    Row("paper", 0.985, 52.4, 0.4, 0.74, 0.519, 7.8e4, 176),
    Row("paper", 0.995, 97.6, 0.4, 0.54, 0.826, 8.2e4, 300),
    Row("paper", 1.010, 156.5, 0.3, 0.31, 0.988, 8.7e4, 465),
    Row("jump", 0.985, 67.4, 0.6, 0.67, 0.638, 7.9e4, 216),
    Row("jump", 0.995, 109.1, 0.5, 0.49, 0.880, 8.3e4, 331),
]
DISCRETE = Row("jump", 0.985, 67.4, 1.4, 0.67, 0.638, 7.9e4, 215)

#: kappa × n0, and the receiver's spikes per µs with their standard error.
PAIRS = [(0.15, 83.9, 0.6), (-0.15, 30.5, 0.5)]


def pair(strength):
    """Laser 1, at 0.995 of threshold, drives laser 0, at 0.985."""
    return pypsn.Network([0.985, 0.995], [[0, strength / pypsn.Laser().n0], [0, 0]], tau_u=4e-9)


class Link(NamedTuple):
    pumps: tuple  # of the receiver and the sender
    strengths: tuple  # kappa × n0 into each of them
    delay: float
    amplifier: tuple | None  # saturation photons and recovery
    rate: float  # the receiver's
    rate_error: float


LINKS = [
    Link((0.975, 1.010), (0.4, 0), 0, (2.5e5, 7e-9), 40.1, 0.3),
    Link((0.995, 0.995), (-0.4, -0.4), 0, None, 56.3, 0.4),
    Link((0.995, 0.995), (-0.4, -0.4), 8e-9, None, 57.0, 0.4),
]


def linked_pair(row):
    coupling = np.fliplr(np.diag(row.strengths)) / pypsn.Laser().n0
    amplifier = row.amplifier and Amplifier(*row.amplifier)
    return pypsn.Network(row.pumps, coupling, tau_u=4e-9, delay=row.delay, amplifier=amplifier)


def mean_and_error(values):
    """Over independent values along the first axis."""
    values = np.asarray(values, dtype=float)
    return values.mean(axis=0), values.std(axis=0, ddof=1) / np.sqrt(len(values))


def rate_of(run, neuron=0):
    """Spikes per µs, and the standard error from the spread between replicas."""
    counts = np.bincount(run.spike_replicas[run.spike_neurons == neuron], minlength=run.replicas)
    return mean_and_error(counts / run.duration / 1e6)


def agrees(measured, expected, expected_error=0.0, tolerance=0.03):
    """Within a relative tolerance plus three combined standard errors."""
    value, error = measured
    return bool(
        np.all(abs(value - expected) <= tolerance * abs(expected) + 3 * np.hypot(error, expected_error))
    )
