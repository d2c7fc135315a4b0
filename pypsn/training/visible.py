"""Fully visible Boltzmann machines, trained by wake-sleep."""

from typing import Any

import numpy as np

from pypsn._util import require
from pypsn._util.control import progress_bar
from pypsn._util.types import Floats, Seed
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.examples import Examples
from pypsn.training.ascent import Ascent

_SWEEPS = 4  # of each chain between two updates


def wake_sleep(
    target: Any,
    *,
    steps: int = 2000,
    chains: int = 64,
    learning_rate: float | None = None,
    weight_decay: float = 0.0,
    max_weight: float | None = None,
    seed: Seed = None,
    progress: bool | None = None,
) -> BoltzmannMachine:
    """Train a machine without hidden neurons to match the target's ⟨z_k⟩ and ⟨z_k z_j⟩.

    Args:
        target: a distribution vector, or data with one example per row. A value between 0 and 1 is
            the probability that the neuron is on; the paper stores images as 0.05 and 0.95.
        steps: the number of updates.
        chains: the Gibbs chains of the sleep phase, which run on from one update to the next.
        learning_rate: by default it is scaled to the target's strongest correlation.
        weight_decay, max_weight: a penalty on the weights, and a bound. Lasers follow small ones best.
    """
    from pypsn.model.gibbs import Gibbs  # Numba is slow to import

    examples, chains = Examples.of(target), require.count("chains", chains)
    means = examples.means()
    # Measured from the means, a change of weight does not also act as a change of bias.
    awake = _pair_products(examples.rows - means, examples.shares)
    if learning_rate is None:
        learning_rate = 0.15 / (0.25 + np.linalg.eigvalsh(awake)[-1]) ** 2
    ascent = Ascent(steps, learning_rate, weight_decay, max_weight)
    rng = np.random.default_rng(require.seed_number(seed))

    weights, biases = np.zeros_like(awake), examples.independent_biases()
    z = (rng.random((chains, examples.size)) < means).astype(np.int8)
    shares = np.full(chains * _SWEEPS, 1 / (chains * _SWEEPS))
    with progress_bar(progress, ascent.steps, "training") as bar:
        for step in range(ascent.steps):
            sampler = Gibbs(weights, biases)
            asleep = np.concatenate([sampler.numpy_chain(own, _SWEEPS, 0, rng) for own in z]) - means
            change = ascent.weight_change(weights, awake - _pair_products(asleep, shares), step)
            weights += change
            biases += ascent.change("biases", -shares @ asleep, step) - change @ means
            bar.update()
    return BoltzmannMachine(weights, biases)


def _pair_products(rows: Floats, shares: Floats) -> Floats:
    upper = np.triu((rows.T * shares) @ rows, 1)
    return upper + upper.T
