import numpy as np
import pytest

import pypsn
from pypsn import chip, hardware


def test_the_slowness_of_gibbs_is_the_closed_forms_and_the_chip_pays_for_its_own():
    pair = pypsn.BoltzmannMachine.from_ising([[0, 1], [1, 0]], [0, 0])
    table = chip.efficiency(pair, n_samples=20_000, seed=0)
    kept = np.tanh(1) ** 2  # a spin's correlation from one sweep to the next
    assert table.loc["Gibbs", "samples_per_effective"] == pytest.approx((1 + kept) / (1 - kept), rel=0.25)
    lasers, tau = table.loc["lasers"], pypsn.Calibration.shipped().tau
    assert lasers["effective_per_second"] * lasers["samples_per_effective"] == pytest.approx(1 / tau)
    power = lasers["effective_per_second"] / lasers["effective_per_joule"]
    assert power == pytest.approx(hardware.estimate(pair).total_power, rel=0.2)
    assert table.loc["Gibbs", "error"] < 4 * table.loc["Gibbs", "noise"]


def test_a_machine_that_does_not_mix_gets_no_rate():
    frozen = pypsn.BoltzmannMachine.from_ising(2 * (1 - np.eye(6)), np.zeros(6))
    assert np.isnan(chip.efficiency(frozen, n_samples=2000, seed=0).loc["Gibbs", "effective_per_second"])
