import dataclasses

import numpy as np
import pytest

import pypsn
from pypsn import Laser
from pypsn.model import equations


def test_the_default_laser_has_the_papers_figures():
    laser = Laser()
    assert laser.threshold_carriers == pytest.approx(1.47e6, rel=2e-3)
    assert laser.threshold_pump == pytest.approx(1.31e9, rel=2e-3)
    assert laser.threshold_current == pytest.approx(215e-6, rel=2e-3)
    assert laser.ornstein_uhlenbeck(1.0).tau == pytest.approx(1.1e-9, rel=0.01)
    assert laser.spike_levels == pytest.approx((2e4, 1e3), rel=0.03)


def test_the_dark_gain_is_zero_at_threshold():
    laser = Laser(gamma=1.5e11, chi=2.5)
    assert abs(laser.gain(laser.threshold_carriers, 0)) < 1e-9 * laser.gamma
    assert abs(laser.ornstein_uhlenbeck(1.0).mean) < 1e-9 * laser.gamma
    assert laser.ornstein_uhlenbeck(0.99).mean < 0


@pytest.mark.parametrize("pump", [0.0, 0.3, 0.985, 3.0])
def test_nothing_drifts_in_the_steady_state(pump):
    laser = Laser()
    drift = equations.drift(laser, *laser.steady_state(pump), pump * laser.threshold_pump)
    assert np.abs(drift).max() < 1e-9 * laser.threshold_pump * laser.n0


def test_sensitivity_is_the_gains_response_to_pump():
    laser = Laser()
    here, above = laser.ornstein_uhlenbeck(0.98), laser.ornstein_uhlenbeck(0.98 + 1e-6)
    assert above.mean - here.mean == pytest.approx(
        here.sensitivity * here.tau * 1e-6 * laser.threshold_pump, rel=1e-4
    )


@pytest.mark.parametrize("n_e", [3e5, 1.45e6])
def test_the_ten_processes_have_the_langevin_drift_and_the_jump_noise(n_e):
    state = (Laser(), 500.0, n_e, 2e4, 1.2e9)
    rates = equations.jump_rates(*state)
    assert (rates >= 0).all()
    np.testing.assert_allclose(rates @ equations.JUMPS, equations.drift(*state), rtol=1e-10)
    np.testing.assert_allclose(
        equations.JUMPS.T * rates @ equations.JUMPS,
        equations.CHANNELS.T * equations.noise_strengths(*state, "jump") @ equations.CHANNELS,
    )
    same_noise = np.allclose(equations.noise_strengths(*state, "jump"), equations.noise_strengths(*state))
    assert same_noise == (n_e <= Laser().n0)


@pytest.mark.parametrize("scale", [0.1, 10])
def test_spikes_are_found_in_lasers_of_other_sizes(scale):
    p = Laser()
    laser = p.replace(
        n0=p.n0 * scale, n0a=p.n0a * scale, gamma_r=p.gamma_r / scale, gamma_ra=p.gamma_ra / scale
    )
    run = pypsn.simulate(pypsn.Network([1.02] * 64, laser=laser), duration=2e-7, trace_interval=2e-11, seed=0)
    # Counted independently: each pulse empties the gain section by a third or more.
    depleted = run.traces.n_e < 0.75 * laser.threshold_carriers
    pulses = np.count_nonzero(depleted[1:] & ~depleted[:-1])
    assert pulses > 1000
    # In the small laser, about one depletion in a hundred is a long, low burst and not a spike.
    assert run.spike_times.size == pytest.approx(pulses, rel=0.025)


def test_it_is_frozen():
    with pytest.raises(dataclasses.FrozenInstanceError):
        Laser().chi = 2


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"gamma": 200}, "per nanosecond write 2e\\+11"),
        ({"gamma_r": 3.7e-4}, "per nanosecond"),
        ({"n0": -1}, "n0 must be above zero"),
        ({"chi": float("nan")}, "chi must be a finite number"),
        ({"gamma": "200 GHz"}, "gamma must be a finite number"),
        ({"chi": 1}, "never reaches threshold"),
        ({"gamma_t": 1e5}, "includes gamma_r"),
    ],
)
def test_bad_fields_are_named(fields, message):
    with pytest.raises(ValueError, match=message):
        Laser(**fields)
