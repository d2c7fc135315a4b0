import numpy as np
import pytest
from pytest import approx

import pypsn
from pypsn import BoltzmannMachine, Laser, analysis, device, hardware
from pypsn.device import fitness

SHIPPED = pypsn.Calibration.shipped()
TRIAL = device.SamplingTrial(SHIPPED, (1e-3, 3e-3), 1e-3, 5e7, 1e6)


def test_the_energy_per_sample_is_that_of_the_hardware_estimate():
    alone = pypsn.Network([SHIPPED.midpoint], calibration=SHIPPED)
    estimate = hardware.estimate(alone, assumptions=hardware.Assumptions(voltage=1.4))
    assert TRIAL.energy_per_sample(1.4) == approx(estimate.energy_per_sample, abs=0)


@pytest.mark.long
def test_currents_that_are_off_by_the_tolerance_add_the_stated_divergence():
    rng, shift = np.random.default_rng(5), TRIAL.current_tolerance / Laser().threshold_current
    machines = [BoltzmannMachine.random(5, 1.2, rng) for _ in range(12)]

    def divergences(offset):
        networks = [(n := pypsn.translate(m)).replace(pump=n.pump + offset) for m in machines]
        runs = pypsn.simulate_many(networks, n_samples=2500, replicas=2, seed=0, engine="numba", check=False)
        pairs = zip(runs, machines, strict=True)
        return np.array([analysis.kl_divergence(r.distribution(), m.distribution()) for r, m in pairs])

    # Twice the tolerance adds four times as much, and stands clearer of the noise.
    added = ((divergences(2 * shift) + divergences(-2 * shift)) / 2 - divergences(0)) / 4
    shifted = [BoltzmannMachine(m.weights, m.biases + shift / SHIPPED.slope) for m in machines]
    pairs = zip(shifted, machines, strict=True)
    exact = np.array([analysis.kl_divergence(s.distribution(), m.distribution()) for s, m in pairs])
    assert 4e-3 < exact.mean() < 5e-3
    assert abs((added - exact).mean()) < 3 * (added - exact).std(ddof=1) / added.size**0.5 < 1e-3


def test_a_sweep_of_samplers_keeps_its_rows_through_failures_and_ctrl_c(monkeypatch):
    real = fitness.sampling_trial

    def trial(laser, **options):
        if laser.n0a == 5e5:
            raise KeyboardInterrupt
        return real(laser, **options) if laser.n0a < 1e4 else TRIAL

    monkeypatch.setattr(fitness, "sampling_trial", trial)
    with pytest.warns(UserWarning, match="rows are left empty"):
        table = device.sampling_sweep(Laser(), n0a=[4e5, 1e3, -1], voltage=2)
    assert table.tau[0] == SHIPPED.tau and table.divergence_error[0] == approx(1e-3)
    assert table.energy_per_sample[0] == approx(2 * table.current[0] * table.tau[0], abs=0)
    assert table.tau[1:].isna().all() and table.note[0] == "" and "not excitable" in table.note[1]
    assert device.plots.sampling_sweep(table, "tau").lines[0].get_ydata()[-1] == approx(SHIPPED.tau * 1e9)
    with pytest.raises(KeyboardInterrupt) as stopped:
        device.sampling_sweep(Laser(), n0a=[4e5, 5e5])
    assert stopped.value.table.tau.notna().tolist() == [True, False]
    with pytest.raises(ValueError, match="leave out pump"):
        device.sampling_sweep(Laser(), pump=[1.0])
