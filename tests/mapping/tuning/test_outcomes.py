"""What tune says of itself, and what it does about broken lasers, clamps and sparse networks."""

import numpy as np
import pytest
from scipy import sparse, special

import pypsn
from pypsn import AccuracyWarning, BoltzmannMachine, Imperfections, Laser
from pypsn.analysis import kl_divergence
from pypsn.plots.learning import tuning as plot_tuning

MACHINE = BoltzmannMachine.random(5, 1.2, seed=0)
QUICK = dict(rounds=10, n_samples=6000, seed=0)


def sampled(network, neurons, **options):
    return pypsn.simulate(network, n_samples=2000, replicas=6, seed=9, **options).distribution(neurons)


@pytest.fixture(scope="module")
def tuned_chip():
    chip = pypsn.translate(MACHINE).replace(imperfections=Imperfections(spread=0.02, weight_bits=6, seed=1))
    return chip, pypsn.tune(chip, MACHINE, **QUICK)


def test_the_history_can_be_read_plotted_and_saved(tuned_chip, tmp_path):
    tuned = tuned_chip[1]
    table = tuned.tuning.to_dataframe()
    assert len(table) == 11 and tuned.tuning.converged and "converged in 10 rounds" in str(tuned.tuning)
    np.testing.assert_array_equal(plot_tuning(tuned.tuning).lines[0].get_ydata(), table.mean_error)
    pypsn.save(tuned, tmp_path / "tuned.npz")
    assert pypsn.load(tmp_path / "tuned.npz").tuning == tuned.tuning


def test_a_chip_gets_only_couplings_that_it_can_set(tuned_chip):
    tuned = tuned_chip[1]
    levels = tuned.coupling * Laser().n0 / tuned.imperfections.max_coupling * 31
    np.testing.assert_allclose(levels, levels.round(), atol=1e-9)


def test_clamps_work_on_a_tuned_chip(tuned_chip):
    clamp = {0: 1, 3: 0}
    before, after = (
        kl_divergence(sampled(each, [1, 2, 4], clamp=clamp), MACHINE.conditional(clamp))
        for each in tuned_chip
    )
    assert after < 5e-3 and before > 0.1


def test_tuning_again_does_not_add_the_offsets_twice(tuned_chip):
    again = pypsn.tune(tuned_chip[1], MACHINE, rounds=1, n_samples=4000, tolerance=0.2, seed=1)
    assert again.tuning.history[0].error < 0.1


@pytest.mark.parametrize("fault", ["loss", "dead"])
def test_a_broken_laser_is_named_and_the_others_follow_their_marginal(fault):
    network = pypsn.translate(MACHINE)
    if fault == "loss":
        network = network.with_lasers([Laser(gamma_t=2.575e8 * (30 if k == 2 else 1)) for k in range(5)])
    else:
        network = network.replace(imperfections=Imperfections(dead=[2]))
    with pytest.warns(AccuracyWarning, match="laser 2 is broken") as caught:
        tuned = pypsn.tune(network, MACHINE, rounds=6, n_samples=4000, tolerance=0.05, seed=0)
    assert len(caught) == 1 and tuned.tuning.broken == (2,) and tuned.tuning.converged
    wanted = MACHINE.marginal([0, 1, 3, 4])
    assert (
        kl_divergence(sampled(tuned, [0, 1, 3, 4]), wanted)
        < 0.01
        < kl_divergence(np.full(16, 1 / 16), wanted)
    )


def test_a_target_out_of_reach_is_reported():
    uncoupled = pypsn.Network([0.985] * 2)
    with pytest.warns(AccuracyWarning, match="has not converged.*may not reach"):
        record = pypsn.tune(uncoupled, [0.45, 0.05, 0.05, 0.45], n_samples=1000, seed=0).tuning
    last = record.history[-1]
    assert not record.converged and abs(last.pair_error - 0.8) < 4 * last.pair_noise


def test_tuning_that_runs_away_returns_its_best_network():
    machine = BoltzmannMachine.random(5, 2.4, seed=1)
    slow = pypsn.translate(machine).replace(delay=8e-9)
    with pytest.warns(AccuracyWarning, match="has not converged"):
        tuned = pypsn.tune(slow, machine, rounds=16, n_samples=4000, seed=0)
    assert tuned.tuning.history[-2].error > 3 * tuned.tuning.error
    before, after = (kl_divergence(sampled(each, range(5)), machine.distribution()) for each in (slow, tuned))
    assert after < 2 * before


@pytest.mark.long
def test_hidden_neurons_of_a_tuned_restricted_machine_follow_the_clamped_visible_ones():
    rng = np.random.default_rng(0)
    upper = np.pad(rng.normal(0, 0.9, (20, 6)), ((0, 6), (20, 0)))
    machine = BoltzmannMachine(upper + upper.T, -(upper + upper.T).sum(axis=1) / 2)
    tuned = pypsn.tune(pypsn.translate(machine), machine, tolerance=0.05, **QUICK)
    shown = machine.gibbs(400, seed=1)[::40, :20]
    truth = special.expit(shown @ upper[:20, 20:] + machine.biases[20:])

    def error(network):
        stages = [pypsn.Stage(n_samples=800, clamp=dict(enumerate(row.tolist()))) for row in shown]
        run = pypsn.simulate(network, schedule=stages, seed=2)
        found = [run.samples(stage=k)[5:, 20:].mean(axis=0) for k in range(len(shown))]
        return np.sqrt(np.mean((found - truth) ** 2))

    assert error(tuned) < 0.035 < error(tuned.replace(clamp_trims=None))


@pytest.mark.long
def test_a_sparse_ring_is_tuned_to_its_closed_form():
    bonds = 0.8 * (sparse.eye_array(200, k=1) + sparse.eye_array(200, k=-199))
    machine = BoltzmannMachine.from_ising(bonds + bonds.T, np.zeros(200))
    with pytest.warns(pypsn.CalibrationRangeWarning):
        network = pypsn.translate(machine, rule="corrected")
    network = network.replace(coupling=sparse.csr_array(network.coupling))
    tuned = pypsn.tune(network, machine, rounds=8, n_samples=3000, tolerance=0.2, seed=0)

    def error(network):
        spins = 2.0 * pypsn.simulate(network, n_samples=2000, seed=0).samples()[100:] - 1
        return max(abs(spins.mean()), abs((spins * np.roll(spins, 1, axis=1)).mean() - np.tanh(0.8)))

    assert sparse.issparse(tuned.coupling) and tuned.coupling.nnz == 400
    assert error(tuned) < 0.08 < error(network)


def test_a_cold_ferromagnet_is_left_in_its_mode_and_said_not_to_mix():
    ring = sparse.eye_array(10, k=1) + sparse.eye_array(10, k=-9)
    bonds = sparse.kronsum(ring + ring.T, ring + ring.T)
    machine = BoltzmannMachine.from_ising(bonds / 1.7, np.zeros(100))
    tuned = pypsn.tune(pypsn.translate(machine), machine, n_samples=2000, seed=0)
    assert not tuned.tuning.mixed and "weights are untested" in str(tuned.tuning)
    spins = 2.0 * pypsn.simulate(tuned, n_samples=2000, seed=0).samples() - 1
    assert spins.mean() == pytest.approx(-((1 - np.sinh(2 / 1.7) ** -4) ** (1 / 8)), abs=0.02)
