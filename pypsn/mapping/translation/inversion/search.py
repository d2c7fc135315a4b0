"""Searching for the signs of one component's lasers."""

from collections.abc import Callable

import numpy as np

from pypsn._util.types import Floats
from pypsn.mapping.translation.inversion.distortion import Distortion, distortion_of
from pypsn.mapping.translation.inversion.orientations import Orientations

#: In units of bias: the most that a choice may have, and the most that it may have without a trial.
SAFE_OVERSHOOT, _SURE_OVERSHOOT = 6.0, 4.0
_MOST_SEARCHED = 1024
_SEARCHES = 7
_SWEEPS = 30
_TEMPERATURES = (2, 0.04)  # the first and the last, in typical costs of one change
_WORK_PER_SWEEP = 5 * 10**6  # connections times checks of the overshoot
_UNDECIDED = 0.6  # the largest mean spin of such a neuron


def candidates(lasers: Orientations) -> list[Floats]:
    """One choice, or several for a machine that can run away, where the estimate is too rough to decide."""
    rng, size = np.random.default_rng(0), lasers.machine.size
    upright, half = np.ones(size), random_half(size)
    if size > _MOST_SEARCHED:
        undecided = np.where(abs(lasers.mean_spins) < _UNDECIDED, half, 1)
        return [next((s for s in (half, undecided) if lasers.overshoot(s) <= SAFE_OVERSHOOT), upright)]

    distortion = distortion_of(lasers)
    signs = _annealed(distortion, half, [rng.permutation(size)], rng, lambda signs: 0)
    if lasers.overshoot(signs) <= _SURE_OVERSHOOT:
        return [signs]
    # Changes are checked a block at a time. The strongest neurons, which do the harm, share blocks.
    order = np.argsort(abs(lasers.machine.sparse_weights).sum(axis=1), kind="stable")
    blocks = np.array_split(order, np.clip(_WORK_PER_SWEEP // lasers.weights.size, 1, min(size, 32)))
    found = [_annealed(distortion, upright, blocks, rng, lasers.overshoot) for _ in range(_SEARCHES)]
    return list({each.tobytes(): each for each in (upright, *found)}.values())


def random_half(size: int) -> Floats:
    return np.where(np.random.default_rng(0).permutation(size) % 2, -1.0, 1.0)


def _annealed(
    distortion: Distortion,
    signs: Floats,
    blocks: list[np.ndarray],
    rng: np.random.Generator,
    overshoot: Callable[[Floats], float],
) -> Floats:
    """Metropolis sweeps as the temperature falls. A block's changes may not raise an unsafe overshoot."""
    quadratic, linear = distortion
    allowed = max(SAFE_OVERSHOOT, overshoot(signs))
    for temperature in np.geomspace(*_TEMPERATURES, _SWEEPS) * quadratic.diagonal().mean():
        for block in blocks:
            trial = signs.copy()
            for k, slack in zip(block, rng.exponential(temperature, block.size), strict=True):
                if quadratic[k, k] - trial[k] * (quadratic[k] @ trial + linear[k]) < slack / 4:
                    trial[k] *= -1
            if (trial != signs).any() and (reached := overshoot(trial)) <= allowed:
                signs, allowed = trial, max(SAFE_OVERSHOOT, reached)
    return signs
