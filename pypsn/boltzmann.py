"""Boltzmann machines: the distributions that the lasers are to sample."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from pypsn import _checks, states
from pypsn._types import Bits, Floats, Seed


@dataclasses.dataclass(frozen=True, init=False, eq=False)
class BoltzmannMachine:
    """p(z) ∝ exp(−E) over z in {0, 1}, with E = −½ zᵀWz − bᵀz.

    The weights W are symmetric with a zero diagonal. In a distribution vector, state k is k in
    binary, with neuron 0 as the most significant bit.
    """

    weights: Floats
    biases: Floats

    def __init__(self, weights: Any, biases: Any) -> None:
        checked = _checked_parameters(weights, biases, "weights", "biases")
        object.__setattr__(self, "weights", checked[0])
        object.__setattr__(self, "biases", checked[1])

    @classmethod
    def random(cls, size: int, beta: float = 1.2, seed: Seed = None) -> BoltzmannMachine:
        """The paper's test machines: arcsine-distributed weights within ±beta/2, biases within ±0.6."""
        size = _checks.count("size", size)
        _check_dense_fits(size)
        if _checks.number("beta", beta) < 0:
            raise ValueError(f"beta is the width of the weights' range and cannot be negative, not {beta!r}")
        rng = np.random.default_rng(_checks.seed_number(seed))
        upper = np.triu(beta * (rng.beta(0.5, 0.5, (size, size)) - 0.5), 1)
        return cls(upper + upper.T, 1.2 * (rng.beta(0.5, 0.5, size) - 0.5))

    @classmethod
    def from_ising(cls, J: Any, h: Any) -> BoltzmannMachine:
        """The machine with the distribution of E = −½ sᵀJs − hᵀs, where s = 2z − 1 and J is symmetric."""
        couplings, fields = _checked_parameters(J, h, "J", "h")
        return cls(4 * couplings, 2 * (fields - couplings.sum(axis=1)))

    def to_ising(self) -> tuple[Floats, Floats]:
        """The J and h that `from_ising` takes."""
        return self.weights / 4, self.biases / 2 + self.weights.sum(axis=1) / 4

    @property
    def size(self) -> int:
        return self.biases.size

    def energy(self, z: Any) -> Any:
        """E of one state, or of each row of many."""
        values = states.checked(z, self.size).astype(np.float64)
        return -0.5 * np.sum(values @ self.weights * values, axis=-1) - values @ self.biases

    def distribution(self) -> Floats:
        """The exact probability of every state."""
        states.check_enumerable(self.size)
        log_p = np.zeros(1)
        for k in range(self.size):
            field = self.biases[k : k + 1]
            for weight in self.weights[k, :k]:
                field = np.add.outer(field, [0, weight]).ravel()
            log_p = np.column_stack([log_p, log_p + field]).ravel()
        p = np.exp(log_p - log_p.max())
        return p / p.sum()

    def marginal(self, neurons: Sequence[int]) -> Floats:
        """The exact distribution of some neurons, the first listed as the most significant bit."""
        return states.marginal(self.distribution(), neurons)

    def conditional(self, clamp: Mapping[int, int]) -> Floats:
        """The exact distribution of the free neurons, in their order, given the clamped ones."""
        return self.given(clamp).distribution()

    def given(self, clamp: Mapping[int, int]) -> BoltzmannMachine:
        """The machine that the free neurons form while the others are clamped."""
        held, values = _checks.clamp_arrays(clamp, self.size)
        free = np.setdiff1d(np.arange(self.size), held)
        if not free.size:
            raise ValueError("clamp holds every neuron, which leaves none to have a distribution")
        biases = self.biases[free] + self.weights[np.ix_(free, held)] @ values
        return BoltzmannMachine(self.weights[np.ix_(free, free)], biases)

    def gibbs(
        self, n_samples: int, *, seed: Seed = None, clamp: Mapping[int, int] | None = None, burn_in: int = 100
    ) -> Bits:
        """Samples from an ideal Gibbs sampler, one row per sweep, after `burn_in` sweeps."""
        from pypsn._gibbs import sweep  # Numba is slow to import

        n_samples, burn_in = _checks.count("n_samples", n_samples), _checks.count("burn_in", burn_in, 0)
        _checks.fits_in_memory("the samples", (n_samples + burn_in) * self.size, "ask for fewer")
        held, values = _checks.clamp_arrays(clamp, self.size)
        rng = np.random.default_rng(_checks.seed_number(seed))
        z = rng.integers(2, size=self.size, dtype=np.int8)
        z[held] = values
        free = np.setdiff1d(np.arange(self.size), held)
        samples = np.empty((burn_in + n_samples, self.size), dtype=np.int8)
        weights, rows = self.weights.copy(), max(1, 2**20 // self.size)
        for start in range(0, len(samples), rows):
            part = samples[start : start + rows]
            sweep(
                weights, self.biases + weights @ z, z, free, rng.logistic(size=(len(part), free.size)), part
            )
        return samples[burn_in:]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, BoltzmannMachine):
            return NotImplemented
        return np.array_equal(self.weights, other.weights) and np.array_equal(self.biases, other.biases)

    def __repr__(self) -> str:
        return (
            f"<BoltzmannMachine of {self.size} neurons, |weights| up to {np.abs(self.weights).max():.3g}, "
            f"|biases| up to {np.abs(self.biases).max():.3g}>"
        )


def _check_dense_fits(size: int) -> None:
    remedy = "a Network takes a sparse coupling"
    _checks.fits_in_memory(f"a machine of {size:,} neurons, whose weights are dense,", 40 * size**2, remedy)


def _checked_parameters(
    matrix: Any, vector: Any, matrix_name: str, vector_name: str
) -> tuple[Floats, Floats]:
    if sparse.issparse(matrix):
        _check_dense_fits(max(matrix.shape))
        matrix = matrix.toarray()
    pairs = _checks.real_array(matrix_name, matrix, 2)
    singles = _checks.real_array(vector_name, vector, 1)
    if not singles.size or pairs.shape != (singles.size, singles.size):
        raise ValueError(
            f"{matrix_name} must be N × N and {vector_name} of length N, for N of at least 1, "
            f"but their shapes are {pairs.shape} and {singles.shape}"
        )
    if (diagonal := np.flatnonzero(pairs.diagonal())).size:
        k = diagonal[0]
        remedy = "it only shifts the energy, so set it to zero"
        if matrix_name == "weights":
            remedy = (
                "since z² = z, add half of it to the biases (all of it for a triangular QUBO) and zero it"
            )
        raise ValueError(
            f"{matrix_name}[{k}, {k}] is {pairs[k, k]:g}, but the diagonal must be zero; {remedy}"
        )
    mismatch = np.abs(pairs - pairs.T)
    if mismatch.max() > 1e-6 * np.abs(pairs).max():  # allows single-precision rounding
        i, j = np.unravel_index(mismatch.argmax(), pairs.shape)
        remedy = "to average the two directions, pass (M + M.T) / 2"
        if not (np.triu(pairs).any() and np.tril(pairs).any()):
            remedy = "it is triangular: if it lists each pair once, pass M + M.T"
        raise ValueError(
            f"{matrix_name} must be symmetric, but [{i}, {j}] is {pairs[i, j]:.8g} and [{j}, {i}] is "
            f"{pairs[j, i]:.8g}; {remedy}"
        )
    return _checks.real_array(matrix_name, (pairs + pairs.T) / 2, 2), singles
