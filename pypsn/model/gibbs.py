"""Compiled Gibbs samplers, at a cost in proportion to a machine's connections."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse, special

from pypsn._util.jit import inline, kernel
from pypsn._util.types import Bits, Floats, Ints
from pypsn.model.matrices import Matrix, count_connections

_DENSE_FROM = 0.2  # the share of pairs connected, from which adding whole rows is quicker
_BIN_BITS = 10
_QUANTILES = special.logit(np.linspace(0, 1, 2**_BIN_BITS + 1))

# The weights' data, indices and indptr. Without indices, the rows are dense.
_Rows = tuple[Floats, NDArray[np.int32], Ints]


class Gibbs:
    """Chains of a machine with these weights (dense or sparse), in which `held` neurons never change."""

    def __init__(self, weights: Matrix, biases: Floats, held: Ints | None = None) -> None:
        self._weights, self._biases = weights, biases
        self._free = np.delete(np.arange(len(biases)), [] if held is None else held)
        size = len(biases)
        if count_connections(weights) > _DENSE_FROM * size**2:
            dense = weights.toarray() if isinstance(weights, sparse.csr_array) else weights
            data, indices, starts = dense.ravel(), np.empty(0), np.arange(size + 1) * size
        else:
            links = sparse.csr_array(weights)
            data, indices, starts = links.data, links.indices, links.indptr
        self._rows = (data.astype(np.float64), indices.astype(np.int32), starts.astype(np.int64))

    def chains(
        self, starts: Bits, n_samples: int, rng: np.random.Generator, burn_in: int = 0, cooling: int = 0
    ) -> Bits:
        """One chain from each row of `starts`: an array of chains × sweeps × neurons.

        Over the first `cooling` sweeps of the burn-in, the inverse temperature rises from 0 to 1.
        """
        samples = np.empty((len(starts), n_samples, len(self._biases)), dtype=np.int8)
        states = np.array(starts, dtype=np.int8, order="C")
        seeds = rng.integers(2**64, size=(len(starts), 1), dtype=np.uint64)
        for z, fields, seed, chain in zip(states, self._fields(states), seeds, samples, strict=True):
            _chain(self._rows, fields, z, self._free, np.empty(0), seed, burn_in, cooling, chain)
        return samples

    def numpy_chain(self, z: Bits, n_samples: int, burn_in: int, rng: np.random.Generator) -> Bits:
        """A slower chain, on NumPy's logistic draws. It leaves its last state in `z`."""
        samples, unused = np.empty((n_samples, len(z)), dtype=np.int8), np.zeros(1, dtype=np.uint64)
        rows = max(1, 2**20 // len(z))
        for start in range(-burn_in, n_samples, rows):
            stop = min(start + rows, n_samples)
            noise = rng.logistic(size=(stop - start) * self._free.size)
            part = samples[max(start, 0) : max(stop, 0)]
            skipped = stop - start - len(part)
            _chain(self._rows, self._fields(z), z, self._free, noise, unused, skipped, 0, part)
        return samples

    def _fields(self, z: Bits) -> Floats:
        return np.ascontiguousarray(self._biases + (self._weights @ z.T).T)


@inline
def _exceeds_logistic(field: float, seed: NDArray[np.uint64]) -> bool:
    """Whether `field` exceeds a logistic draw, made from the SplitMix64 generator at `seed[0]`."""
    seed[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = (seed[0] ^ (seed[0] >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    # The draw's top bits place it between two quantiles, which nearly always settles it with no exp.
    place = np.int64(bits >> np.uint64(64 - _BIN_BITS))
    above = field > _QUANTILES[place + 1]
    if above != (field > _QUANTILES[place]):
        return np.int64(bits >> np.uint64(11)) * 2.0**-53 < 1 / (1 + np.exp(-field))
    return above


@kernel
def _chain(
    rows: _Rows,
    fields: Floats,
    z: Bits,
    free: Ints,
    noise: Floats,
    seed: NDArray[np.uint64],
    burn_in: int,
    cooling: int,
    samples: Bits,
) -> None:
    """Fill `samples`, updating `z` and its `fields` in place. Without logistic `noise`, `seed` draws it."""
    data, indices, starts = rows
    for row in range(burn_in + len(samples)):
        beta = min(1.0, (row + 1) / (cooling + 1))
        for column in range(len(free)):
            k = free[column]
            if len(noise):
                on = fields[k] > noise[row * len(free) + column]
            else:
                on = _exceeds_logistic(beta * fields[k], seed)
            change = np.float64(on) - z[k]
            if change:
                z[k] = on
                first, last = np.uint64(starts[k]), np.uint64(starts[k + 1])  # unsigned is quicker
                if len(indices):
                    for link in range(first, last):
                        fields[np.uint32(indices[link])] += change * data[link]
                else:
                    for j in range(last - first):
                        fields[j] += change * data[first + j]
        if row >= burn_in:
            for neuron in range(len(z)):
                samples[row - burn_in, neuron] = z[neuron]
