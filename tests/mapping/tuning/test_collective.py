"""Balancing the magnetisation of a machine near its transition."""

import numpy as np
import pytest
from scipy import special

import pypsn
from pypsn import BoltzmannMachine, Imperfections
from pypsn.mapping.tuning.targets import target_of
from tests.lattices import ferromagnet, ring

SIZE = 150


def collective_of(machine, sweeps=2000):
    return target_of(machine, None, machine.size, sweeps, np.random.default_rng(0)).collective


def curie_weiss(size, temperature, field=0.0):
    """The machine, the values of its magnetisation, and their exact probabilities."""
    up = np.arange(size + 1)
    m = 2 * up / size - 1
    log_p = (
        size * (m**2 / 2 / temperature + field * m) - special.gammaln(up + 1) - special.gammaln(size - up + 1)
    )
    couplings = (1 - np.eye(size)) / size / temperature
    return BoltzmannMachine.from_ising(couplings, np.full(size, field)), m, special.softmax(log_p)


def test_the_softest_coordinate_of_a_magnet_is_its_magnetisation():
    machine, m, p = curie_weiss(SIZE, 0.94, field=0.005)
    found = collective_of(machine)
    assert abs(found.direction.sum()) / SIZE**0.5 > 0.99
    # Over eight other seeds the standard errors are 0.004 and 0.8%.
    assert np.mean(2 * found.means - 1) == pytest.approx(p @ m, abs=0.016) and p @ m > 0.1
    assert found.variance == pytest.approx(SIZE / 4 * (p @ m**2 - (p @ m) ** 2), rel=0.04)


def test_a_magnet_far_above_its_transition_has_none():
    assert collective_of(curie_weiss(SIZE, 1.5)[0]) is None


def test_noise_does_not_pass_for_a_collective_coordinate():
    assert collective_of(ring(20_000, 0.3), sweeps=100) is None


def test_rebalanced_rows_are_those_of_the_machine_without_its_field():
    machine, m, p = curie_weiss(SIZE, 0.94)
    in_field, _, tipped_p = curie_weiss(SIZE, 0.94, field=0.01)
    tipped = in_field.gibbs(100_000, seed=1)
    found = 2 * collective_of(machine).rebalanced(tipped).mean(axis=1) - 1
    assert np.mean(2 * tipped - 1) == pytest.approx(tipped_p @ m, abs=0.02) and tipped_p @ m > 0.2
    assert abs(found.mean()) < 0.02
    assert np.mean(found**2) == pytest.approx(p @ m**2, abs=0.01)


@pytest.mark.parametrize("dead", [[], [5]])
@pytest.mark.long
def test_lasers_are_tuned_to_a_magnet_at_its_transition(dead):
    machine = ferromagnet(6, 2.27)
    network = pypsn.translate(machine).replace(imperfections=Imperfections(dead=dead))
    assert collective_of(machine) is not None
    with pytest.warns(pypsn.AccuracyWarning, match="is broken" if dead else "too noisy to judge"):
        tuned = pypsn.tune(network, machine, n_samples=8000, seed=0)
    working = np.delete(np.arange(36), dead)

    def statistics(z):
        m = (2.0 * z[:, working] - 1).mean(axis=1)
        batches = np.array([m, m**2]).reshape(2, 16, -1).mean(axis=2)
        return batches.mean(axis=1), batches.std(axis=1, ddof=1) / 4

    wanted = statistics(machine.gibbs(400_000, seed=1))[0]
    for each, agrees in ((tuned, True), (network, False)):
        found, error = statistics(
            pypsn.simulate(each, n_samples=8000, replicas=4, seed=2, check=False).samples()
        )
        # The tuning's own noise is at most that of the measurement.
        assert np.all(abs(found - wanted) < 4 * 2**0.5 * error) == agrees
