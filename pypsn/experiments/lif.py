"""The leaky integrate-and-fire neuron that Fig. 2 holds lasers against."""

import math

import numpy as np

from pypsn._util.types import Floats

# The paper does not list its reference neuron's parameters. These are chosen, in seconds and volts.
MEMBRANE_TIME = 1e-3
REFRACTORY_TIME = 10e-3
THRESHOLD = -52e-3
RESET = -53e-3
MEAN = -52.6e-3
STD = 0.3e-3
STEP = 0.05e-3


def simulate_lif(duration: float, seed: int) -> tuple[Floats, Floats]:
    """The membrane potential at every `STEP`, and the spike times.

    Between spikes the potential is an Ornstein–Uhlenbeck process, for which the step is exact.
    """
    decay = math.exp(-STEP / MEMBRANE_TIME)
    kicks = np.random.default_rng(seed).normal(0, STD * math.sqrt(1 - decay**2), round(duration / STEP))
    potentials, spikes = np.full(kicks.size, RESET), []
    potential, free_from = MEAN, 0
    for step, kick in enumerate(kicks.tolist()):
        if step < free_from:
            continue
        potential = MEAN + decay * (potential - MEAN) + kick
        potentials[step] = min(potential, THRESHOLD)
        if potential >= THRESHOLD:
            spikes.append(step * STEP)
            potential, free_from = RESET, step + round(REFRACTORY_TIME / STEP)
    return potentials, np.array(spikes)
