"""Means and correlations of samples, with error bars."""

from typing import Any, NamedTuple

import numpy as np

from pypsn._util import require
from pypsn._util.types import Floats, Ints
from pypsn.analysis.chains import as_spins, chains_of, names_of
from pypsn.analysis.uncertainty import BATCHES, FEWEST_SAMPLES, Batches, jackknife
from pypsn.model.names import Names, is_name, position
from pypsn.model.run import Run

_PAIRS_AT_ONCE = 2**15


class Estimate(NamedTuple):
    """Values and their standard errors, as arrays of one shape."""

    value: Floats
    error: Floats


class Moments(NamedTuple):
    """What `moments` found, for x = z or, with `spins=True`, for x = 2z − 1.

    Attributes:
        means: ⟨x_k⟩ for each neuron.
        products: ⟨x_i x_j⟩.
        covariances: ⟨x_i x_j⟩ − ⟨x_i⟩⟨x_j⟩.
        correlations: Pearson's coefficients. They are NaN for a neuron that never changes, and their
            errors are NaN for one that changes in only one batch of samples.
    """

    means: Estimate
    products: Estimate
    covariances: Estimate
    correlations: Estimate


def moments(
    samples: Run | Any, pairs: Any = None, *, spins: bool = False, stage: int | None = None
) -> Moments:
    """Means and correlations, with standard errors that allow for autocorrelation.

    Use this rather than `z.T @ z`, which overflows at 127 without a sign, as samples are int8.
    The errors cannot know of modes that no replica visited; `pypsn.verify` looks for those.

    Args:
        samples: a run, or zeros and ones as samples × neurons or as chains × samples × neurons.
        pairs: rows (i, j), such as `machine.pairs`, for one value each. By default the results for
            pairs are N × N matrices.
        spins: give the moments of s = 2z − 1.
        stage: use only this stage of a run.
    """
    from pypsn.analysis._counts import means_between  # Numba is slow to import

    chains = chains_of(samples, stage)
    n_chains, n_samples, size = chains.shape
    if n_chains * n_samples < FEWEST_SAMPLES:
        raise ValueError(f"error bars need at least {FEWEST_SAMPLES} samples, not {n_chains * n_samples}")
    listed = _all_pairs(size) if pairs is None else _checked_pairs(pairs, size, names_of(samples))
    batches, z = Batches.of(n_chains, n_samples), chains.reshape(-1, size)
    require.fits_in_memory("the means of the batches", 32 * BATCHES * size, "pass fewer neurons' samples")
    singles = means_between(z, batches.edges, listed[:0])[0]
    singles = 2 * singles - 1 if spins else singles
    means = Estimate(batches.shares @ singles, batches.errors(singles))

    found = np.empty((3, 2, len(listed)))
    for start in range(0, len(listed), _PAIRS_AT_ONCE):
        part = slice(start, start + _PAIRS_AT_ONCE)
        neurons, places = np.unique(listed[part], return_inverse=True)
        places = places.reshape(-1, 2)
        singles, products = means_between(z.take(neurons, axis=1), batches.edges, places)
        if spins:
            singles, products = as_spins(singles, products, places)
        found[:, :, part] = _of_pairs(np.stack([*singles.T[places.T], products.T]).mT, batches, spins)
    if pairs is None:
        values, found = found, np.empty((3, 2, size, size))
        found[:, :, listed[:, 0], listed[:, 1]] = found[:, :, listed[:, 1], listed[:, 0]] = values
    return Moments(means, *(Estimate(*each) for each in found))


def _of_pairs(means: Floats, batches: Batches, spins: bool) -> list[Estimate]:
    """Jackknife estimates from each batch's ⟨x_i⟩, ⟨x_j⟩ and ⟨x_i x_j⟩, an array of 3 × batches × pairs."""

    def statistics(first: Floats, second: Floats, product: Floats) -> tuple[Floats, Floats, Floats]:
        variances = [1 - mean**2 if spins else mean - mean**2 for mean in (first, second)]
        scale = np.where(np.minimum(*variances) > 1e-13, variances[0] * variances[1], np.nan)
        return product, product - first * second, (product - first * second) / np.sqrt(scale)

    shares = batches.shares[:, None]
    whole = (shares * means).sum(axis=1, keepdims=True)
    without_each = statistics(*(whole - shares * means) / (1 - shares))
    return [
        Estimate(value[0], jackknife(value, others, batches))
        for value, others in zip(statistics(*whole), without_each, strict=True)
    ]


def _all_pairs(size: int) -> Ints:
    remedy = "name the pairs wanted, such as machine.pairs"
    require.fits_in_memory(f"the moments of all pairs of {size:,} neurons", 90 * size**2, remedy)
    return np.column_stack(np.triu_indices(size))


def _checked_pairs(pairs: Any, size: int, names: Names | None) -> Ints:
    if isinstance(pairs, list | tuple) and all(isinstance(pair, list | tuple) for pair in pairs):
        pairs = [[position("pairs", k, size, names) if is_name(k) else k for k in pair] for pair in pairs]
    listed = np.asarray(pairs)
    if listed.size == 0:
        return np.empty((0, 2), dtype=np.int64)
    if listed.ndim != 2 or listed.shape[1] != 2 or listed.dtype.kind not in "iu":
        raise ValueError(
            "pairs must be rows of two neuron numbers or names, like [(0, 1), (0, 2)] or machine.pairs"
        )
    require.neuron_indices("pairs", np.unique(listed), size)
    return listed.astype(np.int64)
