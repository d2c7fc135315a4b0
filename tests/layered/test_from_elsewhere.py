"""Machines that were not trained for lasers."""

import numpy as np
import pytest
from small_layers import ROWS, row_detector

import pypsn
from pypsn import layered
from pypsn.layered import batches, samplers, tuning

pytestmark = pytest.mark.filterwarnings("error")
CORNER, IMAGES = layered.quadrant((2, 2)), ROWS[[0, 1] * 6]


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(tuning, "_STEPS", np.array([0.8, 0.8, 0.6, 0.4]))
    monkeypatch.setattr(tuning, "_SAMPLES_PER_ROUND", 300)
    monkeypatch.setattr(tuning, "_IDEAL_SAMPLES", 1000)


def test_labels_may_follow_the_pixels():
    rng = np.random.default_rng(0)
    machine = layered.LayeredMachine(rng.normal(size=(4, 3)), rng.normal(size=(2, 3)), rng.normal(size=9))
    order, ideal = [0, 1, 2, 3, 7, 8, 4, 5, 6], machine.to_boltzmann()
    restricted = pypsn.BoltzmannMachine(ideal.weights[np.ix_(order, order)], ideal.biases[order])
    assert layered.LayeredMachine.from_boltzmann(restricted, n_visible=4, n_labels=2) == machine
    with pytest.raises(ValueError, match="n_visible, which counts no labels"):
        layered.LayeredMachine.from_boltzmann(restricted, n_visible=3, n_labels=2)


def test_the_default_rule_and_its_clamp_trims_reach_the_lasers(monkeypatch):
    networks, machine = [], row_detector(1.0)
    simulate = samplers.run_network
    monkeypatch.setattr(samplers, "run_network", lambda n, **o: simulate(networks.append(n) or n, **o))
    layered.classify(machine, ROWS, n_samples=2)
    default = pypsn.translate(machine.to_boltzmann())
    assert machine.to_network(rule="adapted") == default != machine.to_network()
    assert networks[0].replace(coupling=default.coupling, clamp_trims=networks[0].clamp_trims) == default


@pytest.mark.parametrize("invert", [False, [0, 3, 4, 7]])
def test_tuning_mends_lasers_that_are_reported_as_far_off(briefly, invert):
    machine = row_detector(1.0)
    network = pypsn.translate(machine.to_boltzmann(), invert=invert)
    network = network.replace(imperfections=pypsn.Imperfections(pump_error=0.01))
    options = {"n_samples": 100, "seed": 0}
    with pytest.warns(pypsn.AccuracyWarning, match="far from the ideal.*tune=True"):
        layered.complete(machine, IMAGES, CORNER, network=network, **options)
    result = layered.complete(machine, IMAGES, CORNER, network=network, tune=True, **options)
    means = np.dstack([result.pixel_samples, result.label_samples]).reshape(6, 2, 100, 3).mean(axis=(0, 2))
    for found, image in zip(means, ROWS, strict=True):
        exact = machine.to_boltzmann().conditional(
            dict(enumerate(image.ravel()[:3]))
        ) @ pypsn.states.all_states(5)
        assert abs(found - exact[[0, 3, 4]]).max() < 0.15  # 3.5 standard errors, of the tuning and the run


def test_tuned_lasers_are_kept_and_serve_again(briefly, monkeypatch, tmp_path):
    machine, options = row_detector(), {"seed": 0, "n_samples": 20, "n_averaged": 10, "batch_size": 1}
    first = layered.dream(machine, [0, 1], tune=True, checkpoint=tmp_path / "job", **options)
    np.testing.assert_array_equal(first.images.round(), ROWS.reshape(2, 4))
    pypsn.save(first, tmp_path / "dreams.npz")
    network = pypsn.load(tmp_path / "dreams.npz").network
    (tmp_path / "job" / "part-00001.npz").unlink()
    monkeypatch.delattr(batches, "tuned")
    for again in ({"network": network}, {"tune": True, "checkpoint": tmp_path / "job"}):
        np.testing.assert_array_equal(layered.dream(machine, [0, 1], **again, **options).rates, first.rates)
    with pytest.raises(ValueError, match="differs in tune"):
        layered.dream(machine, [0, 1], checkpoint=tmp_path / "job", **options)


def test_only_lasers_can_be_tuned():
    with pytest.raises(ValueError, match="tunes lasers"):
        layered.classify(row_detector(), ROWS, tune=True, sampler="gibbs")
    with pytest.raises(TypeError, match="True or False"):
        layered.classify(row_detector(), ROWS, tune="no")


@pytest.mark.long
def test_a_machine_of_scikit_learn_completes_digits_once_it_is_tuned():
    digits = pytest.importorskip("sklearn.datasets").load_digits()
    images, labels = 1 * (digits.images > 7), digits.target
    rbm = pytest.importorskip("sklearn.neural_network").BernoulliRBM(50, n_iter=30, random_state=0)
    rbm.fit(np.column_stack([images.reshape(-1, 64), np.eye(10)[labels]]))
    machine = layered.LayeredMachine.from_boltzmann(
        pypsn.interop.from_sklearn(rbm), n_visible=64, n_labels=10
    )

    def right(**options):
        result = layered.complete(machine, images[:200], layered.quadrant((8, 8)), seed=0, **options)
        return 1 * (result.predictions == labels[:200])

    ideal = right(sampler="gibbs")
    with pytest.warns(pypsn.AccuracyWarning, match="tune=True"):
        untuned = ideal - right()
    tuned = ideal - right(tune=True)
    assert ideal.mean() > 0.5
    assert tuned.mean() < 3 * tuned.std() / 200**0.5 and untuned.mean() > 3 * untuned.std() / 200**0.5
