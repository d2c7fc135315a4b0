"""Restricted Boltzmann machines, trained by contrastive divergence."""

from typing import Any

import numpy as np
from scipy import special

from pypsn._util import require
from pypsn._util.control import progress_bar
from pypsn._util.types import Floats, Seed
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.examples import Examples, coin_flips
from pypsn.training.ascent import Ascent


def contrastive_divergence(
    target: Any,
    n_hidden: int,
    *,
    steps: int = 4000,
    k: int | tuple[int, int] = (1, 20),
    batch_size: int = 128,
    learning_rate: float | None = None,
    weight_decay: float = 0.0,
    max_weight: float | None = None,
    seed: Seed = None,
    progress: bool | None = None,
) -> BoltzmannMachine:
    """Train a restricted machine. Its visible neurons come first, then the hidden ones.

    Args:
        target: a distribution vector, or data with one example per row and values from 0 to 1.
        steps: the number of updates.
        k: the Gibbs steps per update, or the first and last of a number that rises evenly.
        batch_size: the chains per update. If all states or examples fit, each starts as many chains
            as the others and is weighted by its probability, as in the paper; else they are drawn.
        learning_rate: by default it is scaled down for larger machines.
        weight_decay, max_weight: a penalty on the weights, and a bound. Lasers follow small ones best.
    """
    examples, n_hidden = Examples.of(target), require.count("n_hidden", n_hidden)
    batch_size = require.count("batch_size", batch_size)
    if learning_rate is None:
        learning_rate = 50 / (examples.size + n_hidden)
    ascent = Ascent(steps, learning_rate, weight_decay, max_weight)
    rng = np.random.default_rng(require.seed_number(seed))

    visible_means = examples.means()
    weights = rng.normal(0, 2 / np.sqrt(examples.size), (examples.size, n_hidden))
    visible_biases = examples.independent_biases() - weights.sum(axis=1) / 2
    hidden_biases = -visible_means @ weights
    with progress_bar(progress, ascent.steps, "training") as bar:
        for step, length in enumerate(_chain_lengths(k, ascent.steps)):
            first_visible, shares = examples.batch(batch_size, rng)
            first_hidden = hidden = special.expit(first_visible @ weights + hidden_biases)
            for _ in range(length):
                visible = coin_flips(special.expit(coin_flips(hidden, rng) @ weights.T + visible_biases), rng)
                hidden = special.expit(visible @ weights + hidden_biases)

            # Measured from the means, a change of weight does not also act as a change of bias.
            hidden_means = shares @ first_hidden
            before = _products(first_visible - visible_means, first_hidden - hidden_means, shares)
            after = _products(visible - visible_means, hidden - hidden_means, shares)
            change = ascent.weight_change(weights, before - after, step)
            weights += change
            visible_biases += ascent.change("visible", shares @ (first_visible - visible) / 4, step)
            visible_biases -= change @ hidden_means
            hidden_biases += ascent.change("hidden", shares @ (first_hidden - hidden) / 4, step)
            hidden_biases -= visible_means @ change
            bar.update()

    upper = np.pad(weights, ((0, n_hidden), (examples.size, 0)))
    return BoltzmannMachine(upper + upper.T, np.concatenate([visible_biases, hidden_biases]))


def _chain_lengths(k: int | tuple[int, int], steps: int) -> list[int]:
    if np.shape(k) not in ((), (2,)):
        raise ValueError(f"k must be a whole number, or the first and last like (1, 20), not {k!r}")
    first, last = (require.count("k", end) for end in np.broadcast_to(k, 2).tolist())
    return np.linspace(first, last, steps).round().astype(int).tolist()


def _products(visible: Floats, hidden: Floats, shares: Floats) -> Floats:
    return (visible.T * shares) @ hidden
