"""What an engine promises, for both discrete solvers. A small laser keeps the exact one cheap."""

import dataclasses
import tracemalloc

import numpy as np
import pytest
from discrete_lasers import SMALL, same

import pypsn
from pypsn import Laser, Network, Stage
from pypsn.simulation import execution

RING = Network([1.0, 1.05, 1.1], np.roll(np.eye(3), 1, axis=0) * 0.2 / SMALL.n0, laser=SMALL)


@pytest.fixture(params=["leap", "exact"])
def options(request):
    return {"model": "discrete", "solver": request.param, "burn_in": 1e-8, "seed": 0, "threads": 1}


@pytest.mark.long
def test_threads_and_chunks_change_nothing(options, monkeypatch):
    options |= {"duration": 2e-8, "replicas": 7, "trace_interval": 3e-9}
    first = pypsn.simulate(RING, **options)
    assert first.spike_times.size > 30
    assert same(first, pypsn.simulate(RING, **options | {"threads": 3}))
    assert not same(first, pypsn.simulate(RING, **options | {"seed": 1}))
    monkeypatch.setattr(execution, "CHUNK_SECONDS", 0.0)
    assert same(first, pypsn.simulate(RING, **options))


def test_neighbours_change_nothing(options):
    networks = [Network([1.0], laser=SMALL), RING, Network([0.0, 1.2], laser=SMALL)]
    for run in pypsn.simulate_many(networks, duration=3e-8, **options):
        assert same(run, pypsn.simulate(run.network, duration=3e-8, **options | {"seed": run.seed}))


def test_a_resumed_run_equals_one_that_never_stopped(options, tmp_path):
    options |= {"tau": 1e-8, "trace_interval": 7e-10}
    pypsn.save(pypsn.simulate(RING, n_samples=2, **options), tmp_path / "run.npz")
    resumed = pypsn.resume(pypsn.load(tmp_path / "run.npz"), n_samples=3)
    assert same(resumed, pypsn.simulate(RING, n_samples=5, **options))


def test_a_run_goes_on_without_the_private_state(options):
    start = pypsn.simulate(RING, duration=2e-8, **options)
    bare = dataclasses.replace(start, _checkpoint=dataclasses.replace(start._checkpoint, private={}))
    assert pypsn.resume(bare, duration=3e-8).spike_times.max() > 3e-8


def test_traces_are_whole_and_spikes_are_where_they_cross_the_level(options):
    run = pypsn.simulate(Network([1.1], laser=SMALL), duration=5e-8, trace_interval=5e-13, **options)
    populations = np.array([run.traces.S, run.traces.n_e, run.traces.n_a])
    assert populations.min() == 0 and not (populations % 1).any()
    s, (level, rearm) = run.traces.S[:, 0], SMALL.spike_levels
    decisive = np.flatnonzero((s > level) | (s < rearm))
    crossings = run.traces.times[decisive[1:][np.diff((s[decisive] > level).astype(int)) > 0]]
    assert crossings.size > 4
    # Single events may touch the level a little before the trace is seen above it.
    np.testing.assert_allclose(run.spike_times[-crossings.size :], crossings, rtol=0, atol=5e-12)


@pytest.mark.parametrize("strength", [1.0, -1.0])
def test_a_receiver_gains_the_pump_that_the_senders_light_carries(options, strength):
    """Energy balance: the sender emits what its pump supplies and its carriers do not lose."""
    p, network = SMALL, Network([0.5, 1.1], [[0, strength / SMALL.n0], [0, 0]], laser=SMALL)
    traces = pypsn.simulate(
        network, duration=1e-6, trace_interval=7e-11, **options | {"burn_in": 4e-8}
    ).traces
    n_e, n_a = traces.n_e.mean(axis=0), traces.n_a.mean(axis=0)
    lost = (p.gamma_t - p.gamma_r) * n_e + (p.gamma_ta - p.gamma_ra) * n_a
    empty = p.n0 - 2 * n_e / (p.chi + 1)
    flux = 1.1 * p.threshold_pump * empty[1] - lost[1]
    received = (lost[0] + p.gamma * traces.S[:, 0].mean()) / empty[0] - 0.5 * p.threshold_pump
    assert received == pytest.approx(strength / p.n0 * flux, rel=0.04)


def test_each_laser_has_its_own_parameters(options):
    lasers = [SMALL, SMALL.replace(gamma_t=4e8, chi=3.5), SMALL.replace(n0a=1e4)]
    run = pypsn.simulate(Network([0.5] * 3, laser=lasers), duration=2e-7, trace_interval=1e-9, **options)
    expected = [each.steady_state(0.5) for each in lasers]
    np.testing.assert_allclose(run.traces.n_e.mean(axis=0), [each.n_e for each in expected], rtol=5e-3)
    np.testing.assert_allclose(run.traces.n_a.mean(axis=0), [each.n_a for each in expected], rtol=0.1)


def test_stages_change_the_drive_without_a_reset(options):
    network = Network([0.5, 1.1], [[0, -300 / SMALL.n0], [0, 0]], laser=SMALL)
    stages = [Stage(duration=2.01e-8, coupling_scale=0), Stage(duration=1.2e-7)]
    traces = pypsn.simulate(network, schedule=stages, trace_interval=1e-9, **options).traces
    n_e = traces.n_e[:, 0]
    assert n_e[20] == pytest.approx(SMALL.steady_state(0.5).n_e, rel=0.03)
    # A total pump below zero is zero, so the carriers decay freely until none is left.
    assert n_e[24] / n_e[20] == pytest.approx(np.exp(-SMALL.gamma_t * 4e-9), rel=0.08)
    assert n_e[-1] == traces.S[-1, 0] == 0


def test_runaway_feedback_is_an_error(options):
    network = Network([1.1, 1.1], 100 * (1 - np.eye(2)) / SMALL.n0, laser=SMALL)
    with pytest.raises(pypsn.DivergenceError, match="coupling"):
        pypsn.simulate(network, duration=1e-7, **options)


def test_memory_does_not_grow_with_the_steps(options):
    def peak(duration):
        tracemalloc.start()
        pypsn.simulate(Network([0.3], laser=SMALL), duration=duration, **options)
        highest = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return highest

    peak(1e-8)
    assert peak(2e-6) < peak(1e-8) + 50_000


def test_clamps_hold_against_strong_input():
    strength = 1 / Laser().n0
    network = Network([0.985, 0.985, 1.02], [[0, 0, -strength], [0, 0, strength], [0, 0, 0]])
    stages = [Stage(n_samples=20, clamp={0: 1, 1: 0}), Stage(n_samples=20)]
    run = pypsn.simulate(network, schedule=stages, model="discrete", seed=0)
    assert (run.samples(stage=0)[:, :2] == [1, 0]).all()
    assert (run.samples(stage=1)[2:, :2] == [0, 1]).all()
