"""Rare events, whose probabilities can be off by a large factor and yet by little."""

from typing import Any

import numpy as np

from pypsn._util.types import Floats, Ints

FACTOR = 3.0
RAREST = 0.005  # below this on both sides, a probability counts as zero
_MARGIN = 4.5  # standard errors
_LEAST_STICKINESS = 3.0  # samples in a row for which an event lasts


def pair_states(means: Floats, products: Floats, pairs: Ints) -> Floats:
    """The probabilities of 00, 01, 10 and 11 along a new first axis, from the moments of the spins."""
    first, second = (means[..., end] for end in pairs.T)
    return np.array([1 + a * first + b * second + a * b * products for a in (-1, 1) for b in (-1, 1)]) / 4


def are_far_off(sampled: Floats, expected: Floats, errors: Floats | float, n_samples: int) -> Any:
    """Which probabilities differ by more than FACTOR, and by more than their standard `errors` explain."""
    # Episodes are counted, so their square roots have an even noise.
    low, high = np.sqrt(np.sort([sampled, expected], axis=0).clip(0))
    noise = np.maximum(errors, high * np.sqrt(_LEAST_STICKINESS / n_samples))
    return (high**2 >= RAREST) & (high**2 > FACTOR * low**2) & (2 * high * (high - low) > _MARGIN * noise)
