"""What every engine must do with delay, amplifiers and changing inputs."""

import numpy as np
import pytest
from reference import LINKS, agrees, linked_pair, rate_of
from scipy.integrate import solve_ivp

import pypsn
from pypsn import Laser, Network, OpticalPulse, Stage, Waveform
from pypsn.model import equations

P = Laser()
MODELS = pytest.mark.parametrize("model", ["langevin", "discrete"])


@pytest.mark.parametrize("row", LINKS, ids=["amplifier", "inhibition", "delayed inhibition"])
def test_pairs_fire_as_in_a_plain_implementation(engine, row):
    duration = {"numba": 1e-5, "julia": 2e-6}[engine]
    measured = rate_of(
        pypsn.simulate(linked_pair(row), duration=duration, replicas=16, engine=engine, seed=0)
    )
    assert agrees(measured, *row[-2:])
    assert not agrees(measured, 1.3 * row[-2], row[-1])


@MODELS
def test_a_delay_shifts_the_cross_correlation_by_itself(engine, model):
    """A sender, kicked every 60 ns, triggers receivers whose delays are no multiples of the tick."""
    if (engine, model) == ("julia", "discrete"):
        pytest.skip("SSAStepper would take an hour")
    delays = np.array([0, 0.13e-9, 1.37e-9, 7.9e-9])
    coupling, delay = np.zeros((2, 5, 5))
    coupling[:4, 4], delay[:4, 4] = 6 / P.n0, delays
    kicks = [OpticalPulse(k * 6.01e-8, 2e4, [4]) for k in range(5)]
    network = Network([0.9] * 4 + [0.94], coupling, delay=delay)
    run = pypsn.simulate(
        network,
        schedule=[Stage(duration=3e-7, pulses=kicks)],
        replicas=16,
        engine=engine,
        model=model,
        seed=0,
    )
    lags = np.zeros((16, 4))
    for replica, k in np.ndindex(lags.shape):
        sent, received = run.spike_train(4, replica), run.spike_train(k, replica)
        lags[replica, k] = np.mean(received[np.searchsorted(received, sent)] - sent)
    np.testing.assert_allclose((lags - lags[:, :1]).mean(axis=0), delays, rtol=0, atol=1e-10)


def test_without_noise_a_waveform_and_a_pulse_act_as_in_a_stiff_solver(engine):
    times, pumps, start = [0, 1e-9, 1.01e-9, 5e-9, 9e-9], [0.9, 25, 0.9, 0.9], P.steady_state(0.9)
    stage = Stage(duration=times[-1], pump=Waveform(times[:-1], pumps), pulses=OpticalPulse(5e-9, 5e4))
    run = pypsn.simulate(
        Network([0.9]), schedule=[stage], initial=start, noise="none", engine=engine, trace_interval=5e-10
    )
    state, expected = np.array(start), []
    for begin, end, pump in zip(times, times[1:], pumps, strict=False):
        state[0] += 5e4 * (begin == 5e-9)
        solution = solve_ivp(
            lambda _, y, pump=pump: equations.drift(P, *y, pump * P.threshold_pump),
            (begin, end), state, "LSODA", dense_output=True, rtol=1e-8, atol=1e-6,
        )  # fmt: skip
        expected += [solution.sol(t)[1] for t in run.traces.times if begin <= t < end]
        state = solution.y[:, -1].copy()
    assert np.ptp(expected) > 0.1 * start.n_e
    np.testing.assert_allclose(run.traces.n_e[:, 0], expected, rtol=3e-3)


@MODELS
def test_a_pulse_reaches_its_own_laser_at_its_own_time(engine, model):
    stages = [Stage(duration=1e-10), Stage(duration=3e-10, pulses=[OpticalPulse(3.3e-11, 1e4, [1])])]
    options = dict(initial=P.steady_state(0.94), engine=engine, model=model, seed=0)
    run = pypsn.simulate(Network([0.94] * 2), schedule=stages, **options)
    assert run.spike_neurons.tolist() == [1]
    assert 1.33e-10 <= run.spike_times[0] < 2e-10
