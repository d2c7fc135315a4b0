import math

import numpy as np
import pytest

import pypsn
from pypsn import Laser, Network, Stage, Waveform
from pypsn.model import waveform


def at(pump, times):
    return pump.values[np.searchsorted(pump.times, times, side="right") - 1]


def test_a_fast_pump_is_the_same_in_a_long_stage():
    def pump(t):
        return [0.97 + 0.03 * math.cos(2 * math.pi * 5e10 * t + 1), 0.9]  # 20 ps, as a 100,000th of 2 µs

    times = (np.random.default_rng(0).integers(200_000, size=500) + 0.5) * 1e-11
    np.testing.assert_allclose(
        at(Stage(duration=2e-6, pump=pump).pump, times), list(map(pump, times)), atol=1e-5
    )


def test_a_brief_kick_fires_the_laser_late_in_a_long_stage():
    laser, when = Laser.preset("micropillar"), 7.10001e-6
    stage = Stage(duration=1e-5, pump=lambda t: 10 if when <= t < when + 3e-11 else 0.9)
    np.testing.assert_allclose(stage.pump.times, [0, when, when + 3e-11], rtol=0, atol=1e-15)
    run = pypsn.simulate(Network([0.9], laser=laser), schedule=[stage], seed=0, engine="numba")
    assert run.spike_times.size and abs(run.spike_times - when).max() < 1e-9


def test_a_slow_pump_keeps_few_points():
    ramp = Waveform.sampled(lambda t: 0.9 + 2e4 * t, 5e-6)
    assert ramp == Waveform.sampled(lambda t: 0.9 + 2e4 * t, 5e-6, interval=5e-11)


def test_a_pump_that_cannot_be_read_finely_warns_and_the_advice_works(monkeypatch):
    monkeypatch.setattr(waveform, "_MOST_CALLS", 100_000)

    def pump(t):
        return 5 if 2e-11 < t < 3e-11 else 1

    with pytest.warns(pypsn.AccuracyWarning, match="only every 2e-11 s.*Waveform.sampled"):
        Stage(duration=2e-6, pump=pump)
    assert Stage(duration=2e-6, pump=Waveform.sampled(pump, 2e-6, 1e-11)).pump.values.tolist() == [1, 5, 1]
