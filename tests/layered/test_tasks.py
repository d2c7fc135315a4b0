import numpy as np
import pytest
from reference import mean_and_error
from small_layers import ROWS, row_detector

import pypsn
from pypsn import layered
from pypsn.experiments.fig8 import nearest_labels
from pypsn.layered import samplers

CORNER = layered.quadrant((2, 2))
LABELS = np.array([0, 1, 1, 0, 1, 0, 0, 1])
SAMPLERS = pytest.mark.parametrize("sampler", ["lasers", "gibbs"])


def exact_means(machine, clamp):
    free = machine.size - len(clamp)
    return machine.to_boltzmann().conditional(clamp) @ pypsn.states.all_states(free)


def within_errors(per_input, expected):
    mean, error = mean_and_error(per_input)
    return bool(np.all(np.abs(mean - expected) < 4.5 * error))


def test_ideal_completion_samples_the_exact_conditional():
    machine = row_detector(1.0)
    result = layered.complete(machine, ROWS[[0, 1] * 100], CORNER, n_samples=110, sampler="gibbs", seed=0)
    means = np.dstack([result.pixel_samples, result.label_samples])[:, 10:].mean(axis=1)
    for k, image in enumerate(ROWS):
        clamp = dict(enumerate(image.ravel()[:3]))
        assert within_errors(means[k::2], exact_means(machine, clamp)[[0, 3, 4]])
        assert not within_errors(means[k::2], exact_means(row_detector(1.5), clamp)[[0, 3, 4]])


def test_ideal_dreams_sample_the_strengthened_machine():
    machine = row_detector(1.0)
    dreams = layered.dream(
        machine,
        [1] * 200,
        n_samples=100,
        n_averaged=90,
        label_gain=3,
        visible_gain=2,
        sampler="gibbs",
        seed=0,
    )
    scaled = machine.replace(
        visible_weights=2 * machine.visible_weights, label_weights=3 * machine.label_weights
    )
    assert within_errors(dreams.images, exact_means(scaled, {6: 0, 7: 1})[:4])
    assert not within_errors(dreams.images, exact_means(machine, {6: 0, 7: 1})[:4])


@SAMPLERS
def test_a_small_machine_does_all_three_tasks(sampler):
    machine, options = row_detector(), {"sampler": sampler, "seed": 0, "n_samples": 100, "batch_size": 3}
    whole = layered.classify(machine, ROWS[LABELS], **options)
    assert whole.accuracy(LABELS) == 1 and whole.label_samples.shape == (8, 100, 2)
    partial = layered.complete(machine, ROWS[LABELS], CORNER, **options)
    assert partial.accuracy(LABELS) == 1 and partial.pixel_error(ROWS[LABELS]) == 0
    np.testing.assert_array_equal(partial.images().round(), ROWS[LABELS])
    dreams = layered.dream(machine, LABELS, n_averaged=80, **options)
    np.testing.assert_array_equal(dreams.images.round(), ROWS[LABELS].reshape(8, 4))
    assert (whole.rates is None) == (sampler == "gibbs")


@SAMPLERS
def test_occluded_pixels_are_never_seen(sampler):
    results = [
        layered.complete(row_detector(), images, CORNER, sampler=sampler, seed=1)
        for images in (ROWS, ROWS ^ CORNER)
    ]
    np.testing.assert_equal(vars(results[0]), vars(results[1]))


def test_an_image_reaches_the_other_lasers_only_as_light_and_with_no_reset(monkeypatch):
    runs = []

    def recording(*arguments, **options):
        runs.append(pypsn.simulate(*arguments, **options))
        return runs[-1]

    monkeypatch.setattr(samplers, "run_network", recording)
    result = layered.classify(row_detector().replace(trims=np.full(8, -0.1)), ROWS[LABELS], seed=0)
    (run,) = runs
    assert [stage.clamp for stage in run.schedule] == [
        dict.fromkeys(range(4), 0),
        *(dict(enumerate(x.ravel())) for x in ROWS[LABELS]),
    ]
    inputs = pypsn.simulation.assembly.Inputs(run)
    np.testing.assert_array_equal(inputs.drive(1).pump[4:], inputs.drive(2).pump[4:])
    np.testing.assert_array_equal(result.label_samples[3], run.samples(stage=4)[:, 6:])
    np.testing.assert_allclose(result.rates[:4], run.rates()[:4], rtol=0.1)


def test_other_lasers_can_stand_in():
    swapped = row_detector().replace(label_weights=-row_detector().label_weights).to_network()
    with pytest.warns(pypsn.AccuracyWarning, match="far from the ideal"):
        result = layered.classify(row_detector(), ROWS[LABELS], network=swapped, seed=0)
    assert result.accuracy(1 - LABELS) == 1


def test_a_drawn_seed_repeats_the_job_and_batches_differ():
    first = layered.classify(row_detector(1.0), ROWS[[0, 0]], batch_size=1)
    again = layered.classify(row_detector(1.0), ROWS[[0, 0]], batch_size=1, seed=first.seed)
    np.testing.assert_array_equal(first.label_samples, again.label_samples)
    assert not np.array_equal(*first.label_samples)


def test_votes_ties_and_silence():
    samples = np.array([[[1, 0], [1, 0], [0, 1]], [[1, 0], [0, 1], [0, 0]], [[0, 0]] * 3], dtype=np.int8)
    result = layered.Classification(label_samples=samples, rates=None, seed=0)
    assert result.predictions.tolist() == [0, 1, -1]
    np.testing.assert_allclose(result.convergence([1, 1, 0]), [0, 1 / 3, 1 / 3])
    assert result.confusion([1, 1, 0]).tolist() == [[0, 0], [1, 1]]
    with pytest.raises(ValueError, match="2 labels for 3 images"):
        result.accuracy([0, 1])


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda m: layered.classify(m, ROWS[0]), ValueError, r"for a single image pass \[image\]"),
        (lambda m: layered.classify(m, ROWS[:0]), ValueError, "at least one image"),
        (lambda m: layered.classify(m, 255 * ROWS), ValueError, "only 0 and 1"),
        (lambda m: layered.classify(m.to_boltzmann(), ROWS), TypeError, "from_boltzmann"),
        (lambda m: layered.classify(m, ROWS, sampler="laser"), ValueError, "did you mean 'lasers'"),
        (lambda m: layered.classify(m, ROWS, thread=1), ValueError, "did you mean 'threads'"),
        (lambda m: layered.classify(m, ROWS, n_samples=0), ValueError, "n_samples"),
        (lambda m: layered.classify(m, ROWS, network=pypsn.Network([1.0])), ValueError, "1 lasers, but"),
        (lambda m: layered.classify(m, ROWS, network=m.to_network(), sampler="gibbs"), ValueError, "not use"),
        (lambda m: layered.complete(m, ROWS, layered.quadrant()), ValueError, "one mask of 4"),
        (lambda m: layered.complete(m, ROWS, CORNER & False), ValueError, "nothing to complete"),
        (lambda m: layered.dream(m, [2]), ValueError, "numbered 0 to 1"),
        (lambda m: layered.dream(m, [0], n_samples=10), ValueError, "n_averaged is 20"),
    ],
)
def test_bad_requests_are_explained(call, error, message):
    with pytest.raises(error, match=message):
        call(row_detector())


class TestShippedMachine:
    """On few digits, so the bounds leave room for several more errors than the documented rates give."""

    machine, digits = layered.LayeredMachine.mnist(), pypsn.datasets.sample_digits()

    @pytest.mark.long
    def test_ideal_neurons_classify(self):
        result = layered.classify(self.machine, self.digits.images, sampler="gibbs", seed=0, threads=1)
        assert result.accuracy(self.digits.labels) > 0.955

    def test_lasers_classify(self):
        images, labels = (each[:60] for each in self.digits)
        assert layered.classify(self.machine, images, n_samples=20, seed=0).accuracy(labels) > 0.9

    def test_lasers_complete_better_than_the_mean_image(self):
        (images, labels), occluded = (each[:60] for each in self.digits), layered.quadrant()
        result = layered.complete(self.machine, images, occluded, n_samples=20, seed=0)
        baseline = (self.digits.images.mean(axis=0).round() != images)[:, occluded].mean()
        assert result.pixel_error(images) < 0.8 * baseline and result.accuracy(labels) > 0.86

    @pytest.mark.long
    def test_lasers_dream_the_clamped_digits(self):
        dreams = layered.dream(self.machine, [*range(10)] * 2, n_samples=100, seed=0)
        assert (nearest_labels(dreams.images, self.digits) == dreams.labels).mean() >= 0.7
