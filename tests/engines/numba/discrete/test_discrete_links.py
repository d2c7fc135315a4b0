"""Delay and amplifiers in the discrete solvers."""

import dataclasses

import numpy as np
import pytest
from discrete_lasers import SMALL, same
from reference import agrees, rate_of
from scipy.integrate import solve_ivp

import pypsn
from pypsn import Laser, Network, Stage
from pypsn.model import equations
from pypsn.model.links import Amplifier
from pypsn.model.waveform import OpticalPulse

LASER = Laser()
ONE_WAY = np.array([[0, 1], [0, 0]]) / LASER.n0
BOTH_SOLVERS = pytest.mark.parametrize("solver", ["leap", "exact"])


def run_of(network, **options):
    return pypsn.simulate(network, **{"model": "discrete", "engine": "numba", "seed": 0} | options)


def receivers_carriers(network, flashes, times):
    """The noise-free answer of laser 0 to flashes in laser 1, from SciPy. Their light cannot come back."""
    pump, amplifier = network.pump[0] * LASER.threshold_pump, network.amplifier

    def slope(_, y):
        u, x, flux = y[6], y[7], LASER.gamma * y[3]
        return [
            *equations.drift(LASER, *y[:3], pump + u),
            *equations.drift(LASER, *y[3:6], pump),
            (network.coupling[0, 1] * x * flux - u) / network.tau_u,
            (1 - x) / amplifier.recovery - x * flux / amplifier.saturation_photons,
        ]

    y = np.array([*LASER.steady_state(network.pump[0])] * 2 + [0, 1])
    carriers = np.full(times.size, y[1])
    for flash, end in zip(flashes, [*(each.time for each in flashes[1:]), times[-1]], strict=True):
        y[3] += flash.photons
        path = solve_ivp(slope, (flash.time, end), y, "LSODA", rtol=1e-6, atol=1e-4, dense_output=True)
        inside = (times - network.delay >= flash.time) & (times - network.delay <= end)
        carriers[inside], y = path.sol(times[inside] - network.delay)[1], path.y[:, -1]
    return carriers


@BOTH_SOLVERS
@pytest.mark.parametrize("recovery", [7e-9, 3e-11])
def test_a_receiver_follows_the_equations_of_delay_and_amplifier(solver, recovery):
    amplifier = Amplifier(saturation_photons=5e4, recovery=recovery)
    network = Network([0.5, 0.5], 10 * ONE_WAY, delay=2.1e-9, amplifier=amplifier)
    flashes = [OpticalPulse(time, 3e5, neurons=[1]) for time in (0.7e-9, 3.5e-9)]
    traces = run_of(
        network,
        schedule=[Stage(duration=1.2e-8, pulses=flashes)],
        initial=np.round(LASER.steady_state(0.5)),
        trace_interval=1e-10,
        solver=solver,
        replicas=2,
    ).traces

    def error(other):
        expected = receivers_carriers(other, flashes, traces.times)
        return np.sqrt(np.mean((traces.n_e[:, ::2].mean(axis=1) - expected) ** 2)) / np.ptp(expected)

    # The carriers' own noise is about 0.005 of the response.
    assert error(network) < 0.02
    assert error(network.replace(delay=2.6e-9)) > 0.04
    assert error(network.replace(amplifier=Amplifier(saturation_photons=6e4, recovery=recovery))) > 0.04


@pytest.mark.parametrize("delay", [2e-10, 3.1e-9])
def test_a_delay_shifts_the_cross_correlation(delay):
    def peak(network):
        """The mean lag, and its error, within 2 ns of the cross-correlation's highest point."""
        run = run_of(network, duration=1e-5, replicas=16)
        lags = [np.subtract.outer(run.spike_train(0, r), run.spike_train(1, r)).ravel() for r in range(16)]
        lags = np.concatenate(lags)
        heights, edges = np.histogram(lags, 100, (-1e-8, 1e-8))
        near = lags[abs(lags - edges[heights.argmax()]) < 2e-9]
        return np.array([near.mean(), near.std() / np.sqrt(near.size)])

    network = Network([0.92, 0.965], 1.5 * ONE_WAY, tau_u=4e-9)
    (at_once, error), (delayed, _) = peak(network), peak(network.replace(delay=delay))
    assert error < 2e-11
    assert delayed - at_once == pytest.approx(delay, abs=1e-10)


@pytest.mark.long
def test_rates_agree_with_the_langevin_model_with_jump_noise():
    amplifier = Amplifier(saturation_photons=2.5e5, recovery=7e-9)
    rivals = Network([0.995, 0.995], -0.4 * (ONE_WAY + ONE_WAY.T))
    networks = [
        Network([0.975, 1.01], 0.4 * ONE_WAY, amplifier=amplifier),
        rivals,
        rivals.replace(delay=8e-9),
    ]
    options = {"duration": 1e-5, "replicas": 16}
    expected = [rate_of(run_of(each, model="langevin", noise="jump", **options)) for each in networks]
    for network, rate in zip(networks, expected, strict=True):
        assert agrees(rate_of(run_of(network, **options)), *rate)
    assert not agrees(rate_of(run_of(networks[0].replace(amplifier=None), **options)), *expected[0])


RING = Network(
    [1.0, 1.05, 1.1],
    np.roll(np.eye(3), 1, axis=0) * 0.4 / SMALL.n0,
    laser=SMALL,
    delay=np.roll(np.diag([1e-10, 3.3e-9, 8e-9]), 1, axis=0),
    amplifier=Amplifier(saturation_photons=1e4, recovery=5e-9),
)


@BOTH_SOLVERS
def test_a_run_resumes_exactly_with_light_in_flight(solver, tmp_path):
    options = {"solver": solver, "tau": 1e-8, "burn_in": 1e-8, "trace_interval": 7e-10, "replicas": 7}
    pypsn.save(run_of(RING, n_samples=1, threads=2, **options), tmp_path / "run.npz")
    start = pypsn.load(tmp_path / "run.npz")
    assert start._checkpoint.in_flight.max() > 0.01 and start._checkpoint.gain_left.min() < 0.9
    assert same(pypsn.resume(start, n_samples=2, threads=1), run_of(RING, n_samples=3, threads=1, **options))


@BOTH_SOLVERS
def test_light_in_flight_arrives_without_the_private_state(solver):
    network = Network([0.5, 0.5], 3 * ONE_WAY, delay=5.3e-9)  # in a tick that holds no point of the trace
    flash = Stage(duration=2e-9, pulses=[OpticalPulse(0, 3e5, neurons=[1])])
    initial = np.round(LASER.steady_state(0.5))
    start = run_of(network, schedule=[flash], initial=initial, solver=solver, trace_interval=1e-9)

    def answer(**lost):
        run = dataclasses.replace(start, _checkpoint=dataclasses.replace(start._checkpoint, **lost))
        return pypsn.resume(run, duration=8e-9).traces.n_e[:, 0] - initial[1]

    whole = answer()
    np.testing.assert_allclose(answer(private={}), whole, atol=0.08 * whole.max())
    assert answer(private={}, in_flight=None).max() < 0.08 * whole.max()


def test_a_path_does_not_depend_on_the_lasers_beside_it():
    """Among many blocks, lasers in a pulse change lanes, and others have no amplifier or delay."""
    plain = RING.replace(delay=0, amplifier=None)
    options = {"duration": 1e-7, "model": "discrete", "engine": "numba", "threads": 1}
    for run in pypsn.simulate_many([RING, plain] * 14, seed=0, **options)[3::6]:
        assert run.spike_times.size > 10 and same(run, pypsn.simulate(run.network, seed=run.seed, **options))
    for run in pypsn.simulate_many([plain, RING] * 14, seed=0, **options)[5::8]:
        assert same(run, pypsn.simulate(run.network, seed=run.seed, **options))
