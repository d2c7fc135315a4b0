"""The stand-in laboratory against the statistics of another separate implementation."""

import types

import numpy as np
import plain_lasers
import pytest

import pypsn

LASER = pypsn.Laser()


@pytest.mark.long
def test_a_chip_has_the_reference_rates_of_a_sender_and_its_receiver():
    chip = plain_lasers.Chip([LASER] * 3, step=2e-12)
    settings = types.SimpleNamespace(
        current=np.array([0.995, 0.985, 0.985]) * plain_lasers.threshold_current(LASER),
        coupling=np.array([[0, 0, 0], [0.15, 0, 0], [-0.15, 0, 0]]),
        tau_u=4e-9,
    )
    counts = np.array([len(train) for train in chip.acquire(settings, 20e-6)])
    assert (abs(counts - 20 * np.array([97.6, 83.9, 30.5])) < 3 * np.sqrt(counts)).all()
