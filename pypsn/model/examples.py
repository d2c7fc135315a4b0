"""What a machine is trained on: weighted rows over its visible neurons."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special

from pypsn import states
from pypsn._util import require
from pypsn._util.types import Floats

_RAREST = 1e-3  # keeps the first bias finite for a neuron that is never, or always, on
_MOST_COUNTED = 14


class Examples(NamedTuple):
    """Each entry of a row is the probability that the neuron is on. The shares sum to 1."""

    rows: Floats
    shares: Floats

    @classmethod
    def of(cls, target: Any) -> "Examples":
        """From a distribution vector, or from data with one example per row."""
        if np.ndim(target) == 1:
            p = states.checked_distribution("target", target)
            possible, places = np.flatnonzero(p), np.arange(states.neuron_count(p))[::-1]
            return cls((possible[:, None] >> places & 1).astype(np.float64), p[possible] / p.sum())
        if np.ndim(target) != 2 or not np.size(target):
            found = f"has shape {np.shape(target)}" if np.ndim(target) else f"is a {type(target).__name__}"
            raise ValueError(
                f"target must be a distribution vector, or data with one example per row, but it {found}"
            )
        rows = require.real_array("target", target, 2)
        if rows.min() < 0 or rows.max() > 1:
            raise ValueError(
                f"data must lie between 0 and 1, but they run from {rows.min():g} to {rows.max():g}; for "
                "values from 0 to 1, divide grey levels by 255, or convert spins with z = (s + 1) / 2"
            )
        return cls.even(rows)

    @classmethod
    def sampled(cls, z: Any) -> "Examples":
        """From samples. Those of a few neurons repeat, and are counted."""
        return cls.even(z) if z.shape[1] > _MOST_COUNTED else cls.of(states.histogram(z))

    @classmethod
    def even(cls, rows: Any) -> "Examples":
        return cls(rows, np.full(len(rows), 1 / len(rows)))

    @property
    def size(self) -> int:
        return self.rows.shape[1]

    def means(self) -> Floats:
        return self.shares @ self.rows

    def independent_biases(self) -> Floats:
        """The biases that give these means without any weights."""
        return special.logit(np.clip(self.means(), _RAREST, 1 - _RAREST))

    def batch(self, length: int, rng: np.random.Generator) -> "Examples":
        """At most `length` binary rows: every example equally often if they fit, else a random draw."""
        if copies := length // len(self.rows):
            rows, shares = np.tile(self.rows, (copies, 1)), np.tile(self.shares / copies, copies)
        else:
            rows = self.rows[rng.choice(len(self.rows), length, p=self.shares)]
            shares = np.full(length, 1 / length)
        return Examples(coin_flips(rows, rng), shares)


def coin_flips(probabilities: Floats, rng: np.random.Generator) -> Floats:
    return (rng.random(probabilities.shape) < probabilities).astype(np.float64)
