import dataclasses
import math
import tracemalloc

import numpy as np
import pytest
from scipy import optimize, sparse

import pypsn
from pypsn.annealing import anneal, program, reads
from pypsn.model.imperfections import Imperfections
from pypsn.states import all_states

pytestmark = pytest.mark.filterwarnings("error")


def ising(upper, fields=0.0):
    upper = np.triu(upper, 1)
    return pypsn.BoltzmannMachine.from_ising(upper + upper.T, np.zeros(len(upper)) + fields)


def planted(size, seed=0):
    """A dense glass in which 70% of the bonds favour one state, and that state."""
    rng = np.random.default_rng(seed)
    s = rng.choice([-1, 1], size)
    return ising(np.outer(s, s) * rng.choice([-1, 1], (size, size), p=[0.3, 0.7])), (s + 1) // 2


def lasers(machine, **options):
    return anneal(machine, **{"reads": 4, "sweeps": 300, "seed": 0, "engine": "numba"} | options)


SMALL = {
    "glass with fields": lambda rng: ising(rng.normal(size=(16, 16)), 2 * rng.normal(size=16)),
    "dense max-cut": lambda rng: ising(-1.0 * (rng.random((16, 16)) < 0.7)),
    "ferromagnet": lambda rng: ising(rng.random((16, 16)), 0.1),
    "fields alone": lambda rng: ising(np.zeros((16, 16)), rng.choice([-1, 1], 16) * np.logspace(-3, 3, 16)),
    "tiny terms": lambda rng: ising(1e-200 * rng.normal(size=(16, 16))),
}


@pytest.mark.parametrize("kind", SMALL)
def test_it_finds_the_ground_state_that_enumeration_finds(kind):
    machine = SMALL[kind](np.random.default_rng(0))
    lowest = machine.energy(all_states(16)).min()
    assert lasers(machine).best_energy == pytest.approx(lowest, rel=1e-12, abs=0)


def test_a_dense_problem_is_solved_by_cooling_and_not_by_heat():
    machine, z = planted(100)
    assert (lasers(machine, sweeps=120).energies <= machine.energy(z)).all()
    assert (lasers(machine, sweeps=120, temperatures=[1000]).energies > machine.energy(z) + 1000).all()


@pytest.mark.parametrize("edges", [30, 300])
def test_every_read_of_a_star_is_a_ground_state(edges):
    bonds = np.zeros((edges + 1, edges + 1))
    bonds[0] = -1
    z = lasers(ising(bonds), sweeps=80).states
    assert (z[:, 1:] != z[:, :1]).all()


@pytest.mark.parametrize("amplified", [False, True])
def test_reads_of_an_assignment_are_feasible_and_the_best_is_optimal(amplified):
    costs = np.random.default_rng(0).integers(1, 20, (6, 6))
    same, other = np.eye(6), 1 - np.eye(6)
    machine = pypsn.BoltzmannMachine(-40 * (np.kron(same, other) + np.kron(other, same)), 40 - costs.ravel())
    found = lasers(machine, sweeps=1000, calibration=pypsn.Calibration.shipped(amplified=amplified))
    z = found.states.reshape(-1, 6, 6)
    assert (found.network.amplifier is not None) == amplified
    assert (z.sum(axis=1) == 1).all() and (z.sum(axis=2) == 1).all()
    assert (z * costs).sum(axis=(1, 2)).min() == costs[optimize.linear_sum_assignment(costs)].sum()


def test_each_read_is_the_lowest_state_in_its_own_spikes(monkeypatch):
    monkeypatch.setattr(reads, "_SWEEPS_PER_BATCH", 2 * 30 * 20)
    machine, _ = planted(30)
    found = lasers(machine, reads=5, sweeps=20, temperatures=[20], keep_runs=True)
    visited = [run.samples(replica=k) for run in found.runs for k in range(run.replicas)]
    assert len(found.runs) == 3 and len(np.unique(found.history, axis=0)) == 5
    for z, history, state, energy in zip(visited, found.history, found.states, found.energies, strict=True):
        assert np.array_equal(history, machine.energy(z))
        assert np.array_equal(state, z[history.argmin()]) and energy == history.min()


def test_the_seed_repeats_it_on_any_number_of_threads():
    machine, _ = planted(30)
    first = lasers(machine, sweeps=20, seed=None, threads=1)
    assert np.array_equal(lasers(machine, sweeps=20, seed=first.seed, threads=2).history, first.history)


def test_the_lasers_start_in_the_initial_states():
    machine, _ = planted(40)
    starts = np.random.default_rng(0).integers(2, size=(3, 40))
    found = lasers(machine, reads=3, sweeps=5, initial_states=starts, keep_runs=True)
    assert np.array_equal([run.samples()[0] for run in found.runs], starts)
    assert found.history.shape == (3, 6)


def test_a_large_sparse_problem_stays_sparse():
    size = 10_000
    ring = sparse.diags_array([-np.ones(size - 1)] * 2, offsets=[-1, 1])
    machine = pypsn.BoltzmannMachine.from_ising(ring, np.zeros(size))
    lasers(planted(5)[0], sweeps=1)  # loading the engine is not what is measured
    tracemalloc.start()
    z = lasers(machine, reads=1, sweeps=30).best_state
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < size**2 and np.mean(z[1:] != z[:-1]) > 0.85


def test_a_schedule_that_would_run_away_is_held_and_says_so():
    machine = ising(np.ones((30, 30)))
    with pytest.warns(RuntimeWarning, match="runaway"):
        found = lasers(machine, sweeps=40, temperatures=[30, 5, 1e-3])
    assert found.temperatures[:2].tolist() == [30, 5] and found.temperatures[2] > 1
    assert found.best_energy == machine.energy(np.ones(30))


def test_lock_step_is_reported(monkeypatch):
    machine = ising(-np.random.default_rng(0).random((100, 100)))
    lasers(machine, sweeps=100)
    monkeypatch.setattr(program, "_STIFFNESS_PER_FILTER", math.inf)  # the photodiodes stay fast
    with pytest.warns(RuntimeWarning, match="lock-step"):
        lasers(machine, sweeps=100, temperatures=[2, 1], delay=2e-9)


@pytest.mark.parametrize("chip", [{"delay": 5e-9}, {"imperfections": Imperfections(weight_bits=4)}])
def test_a_dense_max_cut_bears_delay_and_rounding(chip):
    bonds = np.triu(np.random.default_rng(0).random((60, 60)) < 0.5, 1)
    ideal, real = (-lasers(ising(-1.0 * bonds), **each).energies.mean() / 2 for each in ({}, chip))
    half = bonds.sum() / 2  # the mean cut of a random state
    assert real - half > 0.9 * (ideal - half) > 0


def test_an_imperfect_chip_is_trimmed_and_dead_lasers_are_named():
    machine, z = planted(40)
    chip = Imperfections(weight_bits=6, spread=0.02)
    assert lasers(machine, sweeps=120, imperfections=chip).best_energy <= machine.energy(z)
    with pytest.warns(pypsn.AccuracyWarning, match="neuron 3"):
        assert not lasers(machine, sweeps=40, imperfections=Imperfections(dead=[3])).states[:, 3].any()


def test_time_and_energy_to_solution():
    machine, _ = planted(20)
    found = lasers(machine, reads=8, sweeps=3, temperatures=[100])
    each = found.burn_in + 3 * found.tau
    target = np.sort(found.energies)[1]
    rate = np.mean(found.energies <= target)
    cost = found.to_solution(target)
    assert cost.success_rate == rate < 1
    assert (1 - rate) ** (cost.time / each) == pytest.approx(0.01)
    assert cost.time_range[0] < cost.time < cost.time_range[1]
    pump_power = 20 * 215e-6  # 1 V, and about the threshold current
    assert 0.9 * pump_power < cost.energy / cost.time < 1.2 * pump_power

    certain = found.to_solution(found.energies.max())
    assert certain.time == pytest.approx(each, abs=0)
    assert certain.time_range[1] / each == pytest.approx(math.log(0.01) / math.log(1 - 0.025 ** (1 / 8)))
    assert found.to_solution(found.best_energy - 1).energy == math.inf
    with pytest.raises(ValueError, match="confidence"):
        found.to_solution(confidence=99)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reads": 0}, "reads"),
        ({"temperatures": [1, -1]}, "above zero"),
        ({"temperatures": [3, 2, 1], "sweeps": 2}, "sweeps"),
        ({"initial_states": [1, -1, 1]}, "initial_states.*spins"),
        ({"initial_states": np.ones((2, 3))}, "2 initial_states for 4 reads"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        lasers(planted(3)[0], **options)


def test_the_advice_on_another_lasers_pulse_can_be_followed():
    found = lasers(planted(3)[0], sweeps=5)
    other = dataclasses.replace(found, network=found.network.with_lasers(pypsn.Laser.preset("micropillar")))
    with pytest.warns(pypsn.AccuracyWarning, match="pulse='laser'"):
        assumed = other.to_solution()
    assert other.to_solution(pulse="laser").power != assumed.power
