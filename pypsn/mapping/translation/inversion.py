"""Choosing the lasers that stand for 1 − z."""

import numpy as np

from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.calibration_record import Calibration


def chosen_lasers(machine: BoltzmannMachine, calibration: Calibration) -> list[int]:
    """The same arguments give the same choice."""
    return np.flatnonzero(np.random.default_rng(0).permutation(machine.size) % 2).tolist()


def would_help(machine: BoltzmannMachine) -> bool:
    """Whether a warning should advise `invert=True` for this machine. It simulates no lasers."""
    return machine.size > 16
