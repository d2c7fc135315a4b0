"""Noise-free runs, changing inputs, delay, amplifiers and other solvers, on a real Julia."""

import dataclasses

import numpy as np
import pytest
from conftest import needs_julia
from reference import agrees
from scipy.integrate import solve_ivp

import pypsn
from pypsn import Laser, Network, Stage
from pypsn.model import equations
from pypsn.model.links import Amplifier
from pypsn.model.waveform import OpticalPulse, Waveform

pytestmark = needs_julia

N0 = Laser().n0
AMPLIFIER = Amplifier(2.5e5, 7e-9)


def simulate(network, **options):
    return pypsn.simulate(network, **{"engine": "julia", "seed": 0, "threads": 1} | options)


def stiff_solution(laser, pieces, start):
    """The spike times, and the highest S. A piece is (pump, until)."""
    now, rises, falls, peak = 0.0, [], [-1.0], 0.0
    crossings = [lambda _, y, level=level: y[0] - level for level in laser.spike_levels]
    crossings[0].direction, crossings[1].direction = 1, -1
    for pump, until in pieces:
        solution = solve_ivp(
            lambda _, y, pump=pump: np.array(equations.drift(laser, *y, pump * laser.threshold_pump)) * 1e-9,
            (now * 1e9, until * 1e9),
            start,
            method="LSODA",
            rtol=1e-9,
            atol=1e-9,
            events=crossings,
        )
        now, start, peak = until, solution.y[:, -1], max(peak, solution.y[0].max())
        rises, falls = [*rises, *solution.t_events[0]], [*falls, *solution.t_events[1]]
    _, first_since_rearming = np.unique(np.searchsorted(falls, rises), return_index=True)
    return np.array(rises)[first_since_rearming] * 1e-9, peak


def assert_as_scipy(laser, stage, pieces, start, injected=0.0):
    spikes, peak = stiff_solution(laser, pieces, np.add(start, [injected, 0, 0]))
    network = Network([0.0], laser=laser)
    run = simulate(network, schedule=[stage], noise="none", initial=start, trace_interval=0.1 / laser.gamma)
    assert spikes.size
    np.testing.assert_allclose(run.spike_times, spikes, rtol=0.01)
    assert run.traces.S.max() == pytest.approx(peak, rel=0.01)


@pytest.mark.parametrize(
    ("name", "pump"),
    [(None, 1.05), ("vcsel", 1.1), ("yamada", 1.1), ("micropillar", 1.1), ("micropillar", 1.5)],
)
def test_without_noise_the_pulses_are_those_of_a_stiff_solver(name, pump):
    laser = Laser.preset(name) if name else Laser()
    duration = 8 * equations.gain_time(laser, laser.threshold_pump)
    start = tuple(laser.steady_state(0.9))[:3]
    assert_as_scipy(laser, Stage(duration=duration, pump=[pump]), [(pump, duration)], start)


def test_a_short_pump_pulse_far_above_threshold():
    stage = Stage(duration=2e-9, pump=Waveform([0, 2.1e-10, 2.2e-10], [0.9, 300, 0.9]))
    pieces = [(0.9, 2.1e-10), (300, 2.2e-10), (0.9, 2e-9)]
    assert_as_scipy(Laser(), stage, pieces, tuple(Laser().steady_state(0.9))[:3])


def test_injected_photons_trigger_a_pulse():
    stage = Stage(duration=2e-9, pump=[0.98], pulses=[OpticalPulse(0, 3e3)])
    assert_as_scipy(Laser(), stage, [(0.98, 2e-9)], tuple(Laser().steady_state(0.95))[:3], injected=3e3)


def test_ssastepper_takes_whole_photons_at_the_time_given():
    stage = Stage(duration=4e-11, pulses=[OpticalPulse(2e-11, 999.7, neurons=[1])])
    run = simulate(Network([0, 0]), schedule=[stage], model="discrete", burn_in=0, trace_interval=1e-11)
    assert run.traces.S[:3].tolist() == [[0, 0], [0, 0], [0, 1000]]


def test_each_delay_shifts_the_cross_correlation():
    """A sender fires once, at a random time; strong links make each receiver follow it closely."""
    delays = np.array([0, 0.013e-9, 0.71e-9, 3.05e-9])
    coupling, delay = np.zeros((2, 5, 5))
    coupling[1:, 0], delay[1:, 0] = 1.5 / N0, delays
    network = Network([0.97, 0.9, 0.9, 0.9, 0.9], coupling, tau_u=2e-10, delay=delay)
    run = simulate(network, duration=1e-6, replicas=12, burn_in=2e-8)

    def peak(receiver):
        pairs = [(run.spike_train(receiver, r), run.spike_train(0, r)) for r in range(run.replicas)]
        lags = np.concatenate([np.subtract.outer(*pair).ravel() for pair in pairs])
        return np.median(lags[(lags > 0) & (lags < 5e-9)])

    peaks = np.array([peak(k) for k in range(1, 5)])
    np.testing.assert_allclose(peaks - peaks[0], delays, rtol=0, atol=0.03e-9)


@pytest.mark.parametrize(("model", "half"), [("langevin", 2e-8), ("discrete", 1e-9)])
def test_a_saved_run_goes_on_exactly_with_light_in_flight(tmp_path, model, half):
    network = Network([1.1, 1.08], 0.3 / N0 * (1 - np.eye(2)), delay=half / 3, amplifier=AMPLIFIER)
    options = {"model": model, "burn_in": 0, "replicas": 2 if model == "langevin" else 1}
    pypsn.save(simulate(network, duration=half, **options), tmp_path / "run.npz")
    start = pypsn.load(tmp_path / "run.npz")
    resumed, whole = (
        pypsn.resume(start, duration=half, threads=1),
        simulate(network, duration=2 * half, **options),
    )
    assert start._checkpoint.in_flight.any() and whole.spike_times[-1] > half
    assert np.array_equal(resumed.spike_times, whole.spike_times)
    assert np.array_equal(resumed._checkpoint.filtered, whole._checkpoint.filtered)


@pytest.mark.parametrize(("first", "second"), [("julia", "numba"), ("numba", "julia"), ("julia", "julia")])
def test_light_in_flight_reaches_its_receiver_on_the_other_engine(first, second):
    network = Network([0, 0], [[0, 0], [1 / N0, 0]], delay=5.1e-9, amplifier=AMPLIFIER)
    stage = Stage(duration=2e-9, pulses=[OpticalPulse(0, 1e6, neurons=[0])])
    start = simulate(network, schedule=[stage], noise="none", burn_in=0, engine=first)
    neutral = dataclasses.replace(start, _checkpoint=dataclasses.replace(start._checkpoint, private={}))
    whole, moved = pypsn.resume(start, duration=6e-9), pypsn.resume(neutral, duration=6e-9, engine=second)
    assert start._checkpoint.filtered[1] == 0 < whole._checkpoint.filtered[1]
    # Its time of arrival is known to half a tick, 3% of tau_u.
    assert moved._checkpoint.filtered[1] == pytest.approx(whole._checkpoint.filtered[1], rel=0.04)
    assert moved._checkpoint.gain_left[0] == pytest.approx(whole._checkpoint.gain_left[0], rel=0.01)


def test_a_laser_that_shines_steadily_does_not_spike():
    run = simulate(Network([1.7], laser=Laser.preset("micropillar")), duration=1e-7, trace_interval=1e-11)
    assert run.spike_times.size == 0 and run.traces.S.std() < 0.1 * run.traces.S.mean()


def test_another_ito_solver():
    with pytest.warns(pypsn.AccuracyWarning, match="has not met the reference"):
        run, usual = (simulate(Network([1.01]), duration=1e-6, solver=name) for name in ("SROCKC2", None))
    measured = run.spike_times.size, 0.31 * run.spike_times.size**0.5  # the intervals' CV is 0.31
    assert run.solver == "srockc2" and agrees(measured, 156.5, 0.3) and not agrees(measured, 130)
    assert not np.array_equal(run.spike_times, usual.spike_times)


@pytest.mark.parametrize(
    ("solver", "cause"), [("KomBurSROCK2", "Stratonovich"), ("sksrok", "they have .*SKSROCK")]
)
def test_a_solver_that_does_not_fit_is_refused(solver, cause):
    with pytest.raises(ValueError, match=cause), pytest.warns(pypsn.AccuracyWarning):
        simulate(Network([0.985]), duration=1e-9, solver=solver)


def test_a_run_records_the_versions_that_its_seed_depends_on():
    versions = simulate(Network([0.985]), duration=1e-9, burn_in=0).versions
    assert {"StochasticDiffEqROCK", "JumpProcesses", "DiffEqNoiseProcess"} <= set(versions)
    assert versions["Julia"] == str(pypsn.engines.julia.runtime.juliacall().Main.VERSION)
