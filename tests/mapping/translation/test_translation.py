from pathlib import Path

import numpy as np
import pytest
from reference import agrees, mean_and_error
from scipy import sparse, special

import pypsn
from pypsn import BoltzmannMachine, Calibration, Laser
from pypsn.analysis import kl_divergence


def median_divergence(beta, n_samples, rule="corrected"):
    machines = [BoltzmannMachine.random(5, beta, seed) for seed in range(10)]
    runs = pypsn.simulate_many([pypsn.translate(m, rule=rule) for m in machines], n_samples=n_samples, seed=0)
    return np.median(
        [kl_divergence(run.distribution(), m.distribution()) for run, m in zip(runs, machines, strict=True)]
    )


@pytest.mark.parametrize("rule", ["adapted", "corrected"])
@pytest.mark.parametrize(("beta", "limit"), [(0.6, 1e-3), (1.2, 3e-3), (2.4, 1.5e-2)])
@pytest.mark.long
def test_random_machines_are_sampled_without_tuning(beta, limit, rule):
    assert median_divergence(beta, 100_000, rule) < limit


@pytest.mark.filterwarnings("ignore::pypsn.CalibrationRangeWarning")
def test_the_default_rule_follows_strong_machines():
    assert median_divergence(4.8, 10_000, None) < 2e-2 < median_divergence(4.8, 10_000, "corrected")


def ring(size, coupling):
    bonds = coupling * (sparse.eye_array(size, k=1) + sparse.eye_array(size, k=1 - size))
    return BoltzmannMachine.from_ising(bonds + bonds.T, np.zeros(size))


@pytest.mark.filterwarnings("ignore::pypsn.CalibrationRangeWarning")
def test_a_long_ring_stays_sparse_and_follows_the_closed_form():
    machine = ring(2000, 0.6)

    def error(network):
        spins = 2.0 * pypsn.simulate(network, n_samples=200, seed=0).samples() - 1
        return max(abs(spins.mean()), abs((spins * np.roll(spins, 1, axis=1)).mean() - np.tanh(0.6)))

    adapted, corrected = (pypsn.translate(machine, rule=rule) for rule in (None, "corrected"))
    assert sparse.issparse(adapted.coupling) and sparse.issparse(corrected.coupling)
    assert error(adapted) < 0.1 < error(corrected)
    assert "weights" not in vars(machine)


@pytest.mark.parametrize("rule", [None, "corrected", "paper"])
def test_translation_is_deterministic_and_alike_for_sparse_and_dense_machines(rule):
    machine = ring(30, 0.3)
    first, second = (pypsn.translate(machine, rule=rule) for _ in range(2))
    dense = pypsn.translate(BoltzmannMachine(machine.weights, machine.biases), rule=rule)
    assert first == second and first.rule == (rule or "adapted")
    np.testing.assert_allclose(first.coupling, dense.coupling)
    np.testing.assert_allclose(first.pump, dense.pump)


@pytest.mark.parametrize(("weight", "bias"), [(0, 0), (50, -25), (-50, 100), (1e-9, -1e4)])
@pytest.mark.parametrize("size", [1, 3, 20])
def test_extreme_machines_keep_the_signs_of_their_weights(size, weight, bias):
    machine = BoltzmannMachine(weight * (1 - np.eye(size)), np.full(size, bias))
    assert np.array_equal(np.sign(pypsn.translate(machine).coupling), np.sign(machine.weights))


def test_a_calibration_of_the_first_release_keeps_its_rule():
    old = Calibration.load(Path(__file__).parents[2] / "data" / "formats" / "calibration-1.json")
    machine = BoltzmannMachine.random(3, seed=0)
    assert pypsn.translate(machine, old) == pypsn.translate(machine, old, rule="corrected")
    with pytest.raises(pypsn.CalibrationError, match="make a new one"):
        pypsn.translate(machine, old, rule="adapted")


def test_a_calibration_gives_its_links_to_its_networks():
    calibration = Calibration.shipped(amplified=True)
    machine = BoltzmannMachine.random(5, 1.2, seed=0)
    network = pypsn.translate(machine, calibration)

    def divergence(network):
        run = pypsn.simulate(network, n_samples=3000, replicas=6, seed=0)
        return kl_divergence(run.distribution(), machine.distribution())

    assert network.amplifier == calibration.amplifier is not None
    assert divergence(network) < 5e-3 < divergence(network.replace(amplifier=None))


@pytest.mark.long
def test_the_papers_rule_is_linear_and_less_accurate():
    machine, cal = BoltzmannMachine.random(5, 2.4, seed=0), Calibration.shipped()
    network = pypsn.translate(machine, rule="paper")
    np.testing.assert_allclose(network.pump, cal.midpoint + cal.slope * machine.biases)
    np.testing.assert_allclose(network.coupling * Laser().n0, cal.weight_factor * machine.weights)
    assert median_divergence(2.4, 20_000, "paper") > 1.5 * median_divergence(2.4, 20_000)


@pytest.mark.parametrize("rule", ["adapted", "corrected", "paper"])
@pytest.mark.parametrize("weight", [-1.2, 1.2])
@pytest.mark.parametrize("value", [0, 1])
def test_a_clamped_neuron_adds_its_weight_to_the_bias(rule, weight, value):
    network = pypsn.translate(BoltzmannMachine([[0, weight], [weight, 0]], [0, 0]), rule=rule)
    z = pypsn.simulate(network, n_samples=1000, replicas=16, clamp={1: value}, seed=0).samples()
    assert z[:, 1].mean() == pytest.approx(value, abs=1e-3)
    measured = mean_and_error(z[:, 0].reshape(16, -1).mean(axis=1))
    assert agrees(measured, special.expit(weight * value), 0.005)
    # Unattenuated, the clamped laser would send well over one pulse per tau.
    assert not value or not agrees(measured, special.expit(1.6 * weight), 0.005)


def test_a_stages_bias_adds_to_the_machines():
    stages = [pypsn.Stage(n_samples=1000, bias=[added]) for added in (-1.5, 0.5)]
    run = pypsn.simulate(BoltzmannMachine([[0]], [0.5]), schedule=stages, replicas=16, seed=0)
    for stage, total in enumerate((-1, 1)):
        measured = mean_and_error(run.samples(stage=stage).reshape(16, -1).mean(axis=1))
        assert agrees(measured, special.expit(total), 0.005)


def test_one_warning_gives_the_numbers_beyond_the_calibrated_range():
    machine = BoltzmannMachine([[0, 2.5], [2.5, 0]], [-30, 7])
    with pytest.warns(pypsn.CalibrationRangeWarning) as caught:
        pypsn.translate(machine, rule="corrected")
    (warning,) = caught
    assert "1 of the weights exceed ±1.5 (up to 2.5) and 2 of the biases exceed ±3 (up to 30)" in str(
        warning.message
    )
    assert warning.filename == __file__


def test_summed_excitation_and_added_biases_have_a_range_too():
    with pytest.warns(pypsn.CalibrationRangeWarning, match=r"summed positive weights exceed ±6 \(up to 19\)"):
        pypsn.translate(BoltzmannMachine(1 - np.eye(20), np.zeros(20)), rule="paper")
    with pytest.warns(pypsn.CalibrationRangeWarning, match=r"1 of the biases exceed ±3 \(up to 9\)"):
        pypsn.simulate(pypsn.Network([0.985]), schedule=[pypsn.Stage(n_samples=1, bias=[9])])


@pytest.mark.parametrize(("weight", "bias"), [(-1e40, 0), (1e5, 0), (-1e11, 1e11), (1, 1e40)])
def test_a_machine_beyond_any_laser_is_refused_in_its_own_terms(weight, bias):
    with pytest.raises(ValueError, match=r"far beyond any laser.*temperature"):
        pypsn.translate(pypsn.BoltzmannMachine([[0, weight], [weight, 0]], [bias, 0]))
