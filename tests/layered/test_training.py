import numpy as np
import pytest
from click.testing import CliRunner
from idx_files import mnist_folder
from scipy import special

import pypsn
from pypsn import layered
from pypsn.experiments import train_mnist
from pypsn.layered import objectives
from pypsn.layered.stand_in import StandIn


@pytest.fixture(scope="module")
def lasers():
    return StandIn.measured(pypsn.Calibration.shipped(), np.random.default_rng(0))


@pytest.fixture(autouse=True)
def measured_once(lasers, monkeypatch):
    monkeypatch.setattr(StandIn, "measured", lambda *_: lasers)


def noisy_bars(n_images, seed):
    """6 × 6 images, in which label k lights columns 2k and 2k + 1; one pixel in twenty is flipped."""
    rng = np.random.default_rng(seed)
    labels = rng.integers(3, size=n_images)
    clean = np.broadcast_to(np.arange(6) // 2 == labels[:, None, None], (n_images, 6, 6))
    return clean ^ (rng.random(clean.shape) < 0.05), labels, clean


def test_a_laser_follows_the_logistic_function_but_glows_and_brightens(lasers):
    inputs = np.array([-8, -2, 0, 2, 8], dtype=np.float32)
    places = lasers.places(inputs)
    np.testing.assert_allclose(lasers.activity[places], special.expit(inputs), atol=0.04)
    assert 0.02 < lasers.light[places[0]] < 0.1 and lasers.light[places[-1]] > 1.4
    sent = lasers.draw(np.tile(places, (40_001, 1)), np.random.default_rng(0))
    np.testing.assert_allclose(sent.mean(axis=0), lasers.light[places], atol=5 * 0.5 / 200)


def test_the_inference_gradient_is_that_of_its_loss(monkeypatch):
    """With each draw replaced by its mean, against finite differences of a plain forward pass."""
    monkeypatch.setattr(objectives, "_SETTLING_SWEEPS", 0)
    monkeypatch.setattr(objectives, "_SPARSITY_WEIGHT", 0)
    monkeypatch.setattr(StandIn, "draw", lambda self, places, rng: self.light[places])
    rng, free = np.random.default_rng(0), np.array([0, 0, 1, 1, 1, 1], dtype=bool)
    data = np.array([[1, 0, 1, 0, 1, 0], [0, 1, 1, 1, 0, 1]], dtype=np.float32)
    now = objectives.Parameters(*(rng.normal(size=shape).astype(np.float32) for shape in ((6, 3), 6, 3)))

    def loss(weights, outer, hidden):
        sent, total = data * ~free, 0
        for _ in range(3):
            inputs = special.expit(sent @ weights + hidden) @ weights.T + outer
            sent = np.where(free, special.expit(inputs), data)
            entropy = np.logaddexp(0, inputs) - data * inputs
            total += objectives._PIXEL_WEIGHT * entropy[:, 2:4].sum() + entropy[:, 4:].sum()
            total -= (data[:, 4:] * special.log_softmax(inputs[:, 4:], axis=1)).sum()
        return total / 3

    gradient = objectives.Parameters(*map(np.zeros_like, now))
    objectives.Inference(StandIn.ideal(), free[:4], 2, 2).add_gradient(gradient, now, data, rng)
    for which, found in enumerate(gradient):
        for index in np.ndindex(found.shape):
            moved = [each.astype(float) for each in now]
            before = loss(*moved)
            moved[which][index] += 1e-6
            assert found[index] == pytest.approx((loss(*moved) - before) / 1e-6, abs=0.02)


def test_a_trained_machine_does_all_three_tasks_on_lasers():
    occluded = layered.quadrant((6, 6))
    machine = layered.train(*noisy_bars(1000, 0)[:2], n_hidden=24, occluded=occluded, epochs=150, seed=0)
    assert machine.layers == (36, 24, 3) and np.abs(machine.visible_weights).max() <= 1.5
    images, labels, clean = noisy_bars(40, 1)
    for sampler in ("lasers", "gibbs"):
        result = layered.complete(machine, images, occluded, sampler=sampler, seed=0)
        assert result.accuracy(labels) >= 0.95 and result.pixel_error(clean) < 0.05
    dreams = layered.dream(machine, labels[:12], seed=0)
    assert np.abs(dreams.images - clean[:12].reshape(12, -1)).mean() < 0.15


def test_a_seed_fixes_the_machine():
    first, again, other = (layered.train(*noisy_bars(7, 0)[:2], n_hidden=3, seed=seed) for seed in (0, 0, 1))
    assert first == again != other


def test_labels_must_match_the_images():
    images, labels, _ = noisy_bars(5, 0)
    with pytest.raises(ValueError, match="4 labels for 5 images"):
        layered.train(images, labels[:4])
    with pytest.raises(ValueError, match="whole numbers"):
        layered.train(images, np.eye(3)[labels])


def test_the_command_trains_without_the_test_digits(tmp_path):
    for path in mnist_folder(tmp_path, n_train=100).glob("t10k*"):
        path.unlink()
    arguments = [str(tmp_path), "--epochs", "2", "--out", str(tmp_path / "model.npz"), "--hold-out"]
    result = CliRunner().invoke(train_mnist.main, [*arguments, "1"])
    assert result.exit_code == 0 and "lasers:" in result.output, result.output
    assert layered.LayeredMachine.load(tmp_path / "model.npz").layers == (784, 400, 10)
    assert "only 100 training digits" in CliRunner().invoke(train_mnist.main, [*arguments, "100"]).output
