"""Problems whose penalties leave few variables at 1."""

import numpy as np
import pytest

import pypsn
from pypsn.annealing import anneal, packing
from pypsn.states import all_states

pytestmark = pytest.mark.filterwarnings("error")


def penalised(penalties, gains):
    upper = np.triu(penalties, 1).astype(float)
    return pypsn.BoltzmannMachine(-upper - upper.T, gains)


def dense(rng, size=16):
    return penalised(rng.integers(0, 201, (size, size)), rng.integers(0, 64, size))


def with_rewards(rng, size=16):
    soft = rng.normal(0, 0.3, (size, size))
    return penalised(np.where(rng.random((size, size)) < 0.4, 50, soft), rng.uniform(-1, 3, size))


def one_hot(rng):
    """Four groups of four, with costs between the groups."""
    groups = np.kron(np.eye(4), np.ones((4, 4)))
    return penalised(np.where(groups, 20, rng.random((16, 16))), 10 - 3 * rng.random(16))


KINDS = {
    "dense penalties": dense,
    "independent set": lambda rng: penalised(1e6 * (rng.random((16, 16)) < 0.4), rng.uniform(0.2, 1, 16)),
    "one-hot": one_hot,
    "with rewards": with_rewards,
    "tiny terms": lambda rng: penalised(2e-200 * (rng.random((16, 16)) < 0.5), np.full(16, 1e-200)),
}


def ground_states(machine):
    energies = machine.energy(all_states(machine.size))
    return np.flatnonzero(energies <= energies.min() + 1e-9).tolist(), round(energies.min(), 9)


def test_capping_keeps_every_ground_state_and_a_lower_cap_does_not():
    rng, broken = np.random.default_rng(0), 0
    for machine in [make(rng, 9) for make in (dense, with_rewards) * 40]:
        margins, wanted = np.full(9, 1e-3), ground_states(machine)
        assert packing.capped(machine, margins) != machine
        assert ground_states(packing.capped(machine, margins)) == wanted
        broken += ground_states(packing.capped(machine, margins - 0.2 * machine.biases.max())) != wanted
    assert broken > 40


@pytest.mark.parametrize("kind", KINDS)
def test_it_finds_the_ground_state_that_enumeration_finds(kind):
    machine = KINDS[kind](np.random.default_rng(0))
    found = anneal(machine, reads=4, sweeps=200, seed=0, engine="numba", keep_runs=True)
    assert packing.is_packing(machine)
    assert found.best_energy == pytest.approx(machine.energy(all_states(16)).min(), rel=1e-12, abs=0)
    np.testing.assert_array_equal(found.history.ravel(), machine.energy(found.runs[0].samples()))


def test_no_max_cut_problem_is_taken_for_one():
    rng = np.random.default_rng(0)
    for density in (0.05, 0.1, 0.3, 1):
        upper = np.triu(rng.random((40, 40)) < density, 1) * rng.choice([1.0, 1, 1, 9], (40, 40))
        assert not packing.is_packing(pypsn.BoltzmannMachine.from_ising(-upper - upper.T, np.zeros(40)))


def lowest_by_search(machine):
    """Exact for penalties alone, where a variable that cannot gain now never will."""

    def best(inputs):
        useful = np.flatnonzero(inputs > 0)
        later = np.arange(inputs.size)
        return max((inputs[k] + best((inputs + machine.weights[k]) * (later > k)) for k in useful), default=0)

    return -best(machine.biases)


@pytest.mark.long
@pytest.mark.parametrize("seed", [0, 1])
def test_a_large_dense_problem_is_solved(seed):
    machine = dense(np.random.default_rng(seed), 120)
    assert anneal(machine, reads=4, seed=0, engine="numba").best_energy == lowest_by_search(machine)


def test_the_glow_of_many_rivals_does_not_keep_every_laser_dark():
    machine = dense(np.random.default_rng(0), 400)
    assert anneal(machine, reads=1, sweeps=150, seed=0, engine="numba").best_energy < -machine.biases.max()
