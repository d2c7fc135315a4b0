"""Training one layered machine for ideal neurons and lasers at once."""

from typing import Any

import numpy as np

from pypsn._util import require
from pypsn._util.control import progress_bar
from pypsn._util.types import Seed
from pypsn.layered.images import checked_images, checked_labels, checked_mask
from pypsn.layered.machine import LayeredMachine
from pypsn.layered.objectives import HIDDEN_MEAN, Dreaming, Inference, Parameters
from pypsn.layered.stand_in import Singles, StandIn
from pypsn.layered.tasks import DREAM_VISIBLE_GAIN
from pypsn.model.calibration_record import Calibration

_BATCH, _DREAM_CHAINS = 200, 100
_LABEL_GAIN = 3.0  # less than `dream` uses, so that a label there overpowers the previous dream
_WEIGHT_DECAY, _TRIM_DECAY = 0.1, 0.5
_BIAS_SPEED = 3.0


def train(
    images: Any,
    labels: Any,
    *,
    n_hidden: int = 400,
    occluded: Any = None,
    epochs: int = 25,
    learning_rate: float = 5e-3,
    calibration: Calibration | None = None,
    seed: Seed = None,
    progress: bool | None = None,
) -> LayeredMachine:
    """A machine that classifies, completes and dreams these images, on lasers and on ideal neurons.

    Batches go in turn to ideal neurons and to a stand-in for lasers that follows their measured
    response. The two share every weight and bias, and differ only by the machine's `trims`.

    Args:
        images, labels: a stack of images of 0 and 1, and their classes, numbered from 0.
        occluded: a mask of the pixels that it should learn to do without, and to restore.
        calibration: of the lasers; by default the shipped one. Its `max_weight` bounds the weights.
        seed: fixes the result on one processor and linear algebra library.
    """
    pixels = checked_images(images, None)
    classes = checked_labels(labels, n_images=len(pixels))
    n_visible, n_labels = pixels.shape[1], int(classes.max()) + 1
    masks = [checked_mask(None, n_visible), checked_mask(occluded, n_visible)]
    n_hidden, epochs = require.count("n_hidden", n_hidden), require.count("epochs", epochs)
    learning_rate = require.positive("learning_rate", learning_rate)
    calibration = calibration or Calibration.shipped()
    rng = np.random.default_rng(require.seed_number(seed))

    data = np.column_stack([pixels, classes[:, None] == np.arange(n_labels)])
    batch = min(_BATCH, len(data))
    learner = _Learner(data.mean(axis=0), n_hidden, calibration.max_weight, rng)
    gains = np.repeat(np.array([DREAM_VISIBLE_GAIN, _LABEL_GAIN], np.float32), [n_visible, n_labels])
    start = data[rng.choice(len(data), min(_DREAM_CHAINS, batch))].astype(np.float32)
    responses = (StandIn.ideal(), StandIn.measured(calibration, rng))
    dreaming = [Dreaming(response, gains, n_labels, start) for response in responses]
    inference = [Inference(response, mask, n_labels, batch) for mask in masks for response in responses]

    per_epoch = len(data) // batch
    steps = epochs * per_epoch
    with progress_bar(progress, steps, "training") as bar:
        for step in range(steps):
            if step % per_epoch == 0:
                order = rng.permutation(len(data))
            rows = data[order[step % per_epoch * batch :][:batch]].astype(np.float32)
            lasers = step % 2 == 1
            now = learner.parameters(lasers)
            gradient = Parameters(*map(np.zeros_like, now))
            for objective in (dreaming[lasers], inference[step % len(inference)]):
                objective.add_gradient(gradient, now, rows, rng)
            learner.descend(gradient, lasers, learning_rate * min(1, 1.5 * (1 - step / steps)))
            bar.update()

    ideal, trimmed = learner.parameters(lasers=False), learner.parameters(lasers=True)
    biases, laser_biases = (np.insert(each.outer, n_visible, each.hidden) for each in (ideal, trimmed))
    return LayeredMachine(
        ideal.weights[:n_visible],
        ideal.weights[n_visible:],
        biases,
        trims=laser_biases - biases,
        calibration=calibration,
    )


class _Adam:
    """Kingma and Ba's optimiser, with one scale for each row, which is never far below the others'.

    With a scale for each weight, those of pixels that are rarely lit would wander off.
    """

    def __init__(self, like: Singles) -> None:
        self._mean, self._square, self._steps = np.zeros_like(like), np.zeros_like(like[..., :1]), 0

    def step(self, gradient: Singles, rate: float) -> Singles:
        self._steps += 1
        self._mean += 0.1 * (gradient - self._mean)
        self._square += 0.005 * (np.square(gradient).mean(axis=-1, keepdims=True) - self._square)
        unbiased = (1 - 0.995**self._steps) ** 0.5 / (1 - 0.9**self._steps)
        return self._mean * (-rate * unbiased / np.sqrt(self._square + self._square.mean() + 1e-12))


class _Learner:
    """The parameters, and their descent. Ideal neurons and lasers sit half a trim either side of a bias."""

    def __init__(self, means: Any, n_hidden: int, max_weight: float, rng: np.random.Generator) -> None:
        self._means = means.clip(1e-3, 1 - 1e-3).astype(np.float32)
        self._max_weight = max_weight
        self._weights = 0.02 * rng.standard_normal((means.size, n_hidden), dtype=np.float32)
        activity = np.append(self._means, np.full(n_hidden, HIDDEN_MEAN, np.float32))
        self._biases, self._trims = np.log(activity / (1 - activity)), np.zeros_like(activity)
        self._for_weights, self._for_biases, self._for_trims = map(
            _Adam, (self._weights, self._biases, self._trims)
        )

    def parameters(self, lasers: bool) -> Parameters:
        biases = self._biases + (lasers - 0.5) * self._trims
        return Parameters(self._weights, biases[: self._means.size], biases[self._means.size :])

    def descend(self, gradient: Parameters, lasers: bool, rate: float) -> None:
        # Centring: the weights act on deviations from the mean activities, and the biases make up for it.
        centred = gradient.weights - np.outer(self._means, gradient.hidden)
        centred -= HIDDEN_MEAN * gradient.outer[:, None]
        weights = (1 - rate * _WEIGHT_DECAY) * self._weights + self._for_weights.step(centred, rate)
        weights.clip(-self._max_weight, self._max_weight, out=weights)
        change, self._weights = weights - self._weights, weights
        self._biases -= np.append(HIDDEN_MEAN * change.sum(axis=1), self._means @ change)

        at_biases = np.append(gradient.outer, gradient.hidden)
        self._biases += self._for_biases.step(at_biases, _BIAS_SPEED * rate)
        self._trims *= 1 - rate * _TRIM_DECAY
        self._trims += self._for_trims.step(at_biases if lasers else -at_biases, _BIAS_SPEED * rate)
