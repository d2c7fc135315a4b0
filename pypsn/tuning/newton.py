"""The step that moves a sampler's statistics towards a target's.

It is a damped Newton step that takes the sampler to respond as a Boltzmann machine would, so that
the curvature is the covariance of z_k and z_k z_j. Conjugate gradients apply that covariance
straight from the samples, and never form it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, cg

from pypsn._types import Bits, Floats

_PAIR_VARIANCE = 1 / 16  # of a centred product z_k z_j, at most
_ITERATIONS = 25


class Weighted(NamedTuple):
    """States, one per row, and their probabilities."""

    rows: Floats
    shares: Floats

    @classmethod
    def of(cls, samples: Bits) -> "Weighted":
        packed = np.ascontiguousarray(np.packbits(samples, axis=1))
        keys = packed.view(f"V{packed.shape[1]}").ravel()
        _, first, counts = np.unique(keys, return_index=True, return_counts=True)
        return cls(samples[first].astype(np.float64), counts / len(samples))

    @property
    def mean(self) -> Floats:
        return self.shares @ self.rows


def newton_step(
    sampled: Weighted, wanted: Weighted, trained: NDArray[np.bool_], n_samples: int
) -> tuple[Floats, Floats]:
    """Changes to the weights (where the symmetric mask `trained` is set) and to the biases."""
    # Pooling both sets keeps the step short even when the sampler is stuck far from the target.
    shares = np.concatenate([sampled.shares, wanted.shares]) / 2
    centre = (sampled.mean + wanted.mean) / 2
    rows = (np.concatenate([sampled.rows, wanted.rows]) - centre).astype(np.float32)
    pairs, size = np.nonzero(np.triu(trained, 1)), centre.size
    n_parameters = size + pairs[0].size
    # Directions that the samples barely resolve are shrunk, as their gradient is mostly noise.
    ridge = _PAIR_VARIANCE * (n_parameters / n_samples + 0.002)

    def unpack(change: Floats) -> tuple[Floats, Floats]:
        weights = np.zeros((size, size))
        weights[pairs] = change[size:]
        return weights + weights.T, change[:size]

    def moments(row_weights: Floats) -> Floats:
        weighted = rows * row_weights.astype(np.float32)[:, None]
        return np.concatenate([weighted.sum(axis=0, dtype=np.float64), (weighted.T @ rows)[pairs]])

    def curvature(change: Floats) -> Floats:
        weights, biases = unpack(change)
        log_ratio = np.einsum("sk,sk->s", rows @ (weights / 2).astype(np.float32), rows) + rows @ biases
        return moments(shares * (log_ratio - shares @ log_ratio)) + ridge * change

    gradient = moments(np.concatenate([-sampled.shares, wanted.shares]))
    operator = LinearOperator((n_parameters, n_parameters), curvature, dtype=np.float64)
    weights, biases = unpack(cg(operator, gradient, rtol=1e-3, maxiter=_ITERATIONS)[0])
    return weights, biases - weights @ centre
