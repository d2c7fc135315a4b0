import itertools

import numpy as np
import pytest
from reference import mean_and_error

from pypsn import BoltzmannMachine, states

MACHINE = BoltzmannMachine.random(4, beta=2.4, seed=0)
STATES = np.array(list(itertools.product([0, 1], repeat=4)))


def normalised(weights):
    return np.array(weights) / np.sum(weights)


def test_the_distribution_follows_the_energy_with_neuron_0_most_significant():
    w, b = MACHINE.weights, MACHINE.biases
    energies = [-sum(w[k, j] * z[k] * z[j] for j in range(4) for k in range(j)) - b @ z for z in STATES]
    np.testing.assert_allclose(MACHINE.energy(STATES), energies)
    np.testing.assert_allclose(MACHINE.distribution(), normalised(np.exp(np.negative(energies))))
    assert np.array_equal(states.all_states(4), STATES)
    assert np.array_equal(states.indices(STATES), np.arange(16))


def test_marginals_keep_the_order_asked_for():
    p = MACHINE.distribution()
    expected = [p[(STATES[:, 3] == a) & (STATES[:, 1] == b)].sum() for a in (0, 1) for b in (0, 1)]
    np.testing.assert_allclose(MACHINE.marginal([3, 1]), expected)


def test_conditionals_are_slices_of_the_joint():
    chosen = (STATES[:, 0] == 1) & (STATES[:, 2] == 0)
    np.testing.assert_allclose(MACHINE.conditional({2: 0, 0: 1}), normalised(MACHINE.distribution()[chosen]))


def test_ising_conversion():
    J, h = MACHINE.weights / 3, MACHINE.biases
    machine = BoltzmannMachine.from_ising(J, h)
    expected = normalised([np.exp(0.5 * s @ J @ s + h @ s) for s in 2 * STATES - 1])
    np.testing.assert_allclose(machine.distribution(), expected)
    for ours, given in zip(machine.to_ising(), (J, h), strict=True):
        np.testing.assert_allclose(ours, given)


@pytest.mark.parametrize("clamp", [{}, {1: 1}])
def test_gibbs_samples_follow_the_exact_distribution(clamp):
    z = MACHINE.gibbs(100_000, seed=0, clamp=clamp)
    assert all((z[:, k] == value).all() for k, value in clamp.items())
    free = np.delete(z, list(clamp), axis=1)
    mean, error = mean_and_error([states.histogram(block) for block in np.split(free, 100)])
    assert np.all(abs(mean - MACHINE.conditional(clamp)) < 4.5 * error)
    colder = BoltzmannMachine(1.1 * MACHINE.weights, MACHINE.biases)
    assert not np.all(abs(mean - colder.conditional(clamp)) < 4.5 * error)


def test_random_machines_follow_the_papers_ranges():
    machine = BoltzmannMachine.random(200, beta=2.4, seed=0)
    assert machine == BoltzmannMachine.random(200, beta=2.4, seed=0) != BoltzmannMachine.random(200, 2.4, 1)
    assert 1.19 < abs(machine.weights).max() <= 1.2
    assert 0.55 < abs(machine.biases).max() <= 0.6


def test_huge_weights_do_not_overflow():
    assert BoltzmannMachine([[0, 5000], [5000, 0]], [0, 0]).distribution().tolist() == [0, 0, 0, 1]


def test_the_callers_arrays_are_not_shared():
    weights, biases = np.zeros((2, 2)), np.zeros(2)
    machine = BoltzmannMachine(weights, biases)
    weights[0, 1] = biases[0] = 1
    assert not machine.weights.any() and not machine.biases.any()


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: BoltzmannMachine([[0, 1], [2, 0]], [0, 0]), r"symmetric.*\(M \+ M.T\) / 2"),
        (lambda: BoltzmannMachine([[0, 1], [0, 0]], [0, 0]), "triangular"),
        (lambda: BoltzmannMachine([[1, 0], [0, 0]], [0, 0]), "diagonal must be zero.*biases"),
        (lambda: BoltzmannMachine([[0, np.nan], [0, 0]], [0, 0]), r"weights\[0, 1\] is nan"),
        (lambda: BoltzmannMachine(np.zeros((2, 2)), [0, 0, 0]), "shapes are"),
        (lambda: BoltzmannMachine([[0, 1], [1]], [0, 0]), "regular array"),
        (lambda: BoltzmannMachine.random(60).distribution(), "at most 24 neurons"),
        (lambda: MACHINE.conditional({4: 1}), "numbered 0 to 3"),
        (lambda: MACHINE.conditional({0: -1}), "use 0 or 1"),
        (lambda: MACHINE.marginal([1, 1]), "twice"),
        (lambda: MACHINE.energy([1, -1, 1, 1]), "convert spins"),
    ],
)
def test_mistakes_are_named(attempt, message):
    with pytest.raises(ValueError, match=message):
        attempt()
