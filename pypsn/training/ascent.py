"""The update that both training methods share."""

import math

import numpy as np

from pypsn._util import require
from pypsn._util.types import Floats

_MOMENTUM = 0.9


class Ascent:
    """Gradient ascent with momentum, at a rate that falls to zero so that the noise dies out."""

    def __init__(
        self, steps: int, learning_rate: float, weight_decay: float, max_weight: float | None
    ) -> None:
        self.steps = require.count("steps", steps)
        self._rate = require.positive("learning_rate", learning_rate)
        self._decay = require.number("weight_decay", weight_decay)
        if self._decay < 0:
            raise ValueError(f"weight_decay cannot be negative, not {weight_decay!r}")
        self._limit = math.inf if max_weight is None else require.positive("max_weight", max_weight)
        self._velocities: dict[str, Floats] = {}

    def change(self, name: str, gradient: Floats, step: int) -> Floats:
        """What to add to the parameters of this name."""
        velocity = _MOMENTUM * self._velocities.get(name, 0.0) + (1 - _MOMENTUM) * gradient
        self._velocities[name] = velocity
        return self._rate * min(1.0, 2 * (1 - step / self.steps)) * velocity

    def weight_change(self, weights: Floats, gradient: Floats, step: int) -> Floats:
        """The same for the weights, which decay and stay within their limit."""
        moved = weights + self.change("weights", gradient - self._decay * weights, step)
        return np.clip(moved, -self._limit, self._limit) - weights
