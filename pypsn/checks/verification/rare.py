"""Rare events, whose probabilities can be off by a large factor and yet by little."""

from typing import Any

import numpy as np

from pypsn._util.types import Floats

FACTOR = 3.0
RAREST = 0.005  # below this on both sides, a probability counts as zero
_MARGIN = 4.0  # standard errors
_STICKINESS = 5.0  # samples in a row, for which an event that was hardly seen is taken to last


def are_far_off(sampled: Floats, expected: Floats, errors: Floats, n_samples: int) -> Any:
    """Which probabilities are shown to differ by more than FACTOR."""
    low, high = np.minimum(sampled, expected), np.maximum(sampled, expected)
    counting = np.sqrt(_STICKINESS * np.clip(np.minimum(FACTOR * low, high), 1 / n_samples, 1) / n_samples)
    noise = np.maximum(errors * np.where(sampled < expected, FACTOR, 1), counting)
    return (high >= RAREST) & (high - FACTOR * low > _MARGIN * noise)
