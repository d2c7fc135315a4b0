"""Distribution vectors over binary states. State k is k in binary, neuron 0 the most significant bit."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pypsn._util import require
from pypsn._util.types import Bits, Floats, Ints

__all__ = ["MOST_ENUMERABLE", "all_states", "histogram", "indices", "marginal"]

#: The most neurons whose states are listed one by one.
MOST_ENUMERABLE = 24


def check_enumerable(size: int) -> None:
    if size > MOST_ENUMERABLE:
        raise ValueError(
            f"{size} neurons have 2^{size} states, and at most {MOST_ENUMERABLE} neurons can be enumerated; "
            "clamp some, pick fewer, or work with samples"
        )


def checked(z: Any, size: int | None = None) -> Bits:
    """One state, or one per row, as zeros and ones."""
    values = np.asarray(z)
    if values.ndim not in (1, 2) or size not in (None, values.shape[-1]):
        raise ValueError(f"states must be rows of {size or 'N'} values, but their shape is {values.shape}")
    if not ((values == 0) | (values == 1)).all():
        raise ValueError("states must hold only 0 and 1; convert spins with z = (s + 1) / 2")
    return values.astype(np.int8, copy=False)


def checked_distribution(name: str, values: Any) -> Floats:
    p = require.real_array(name, values, 1)
    if (p < 0).any() or abs(p.sum() - 1) > 1e-6:
        raise ValueError(
            f"{name} must hold probabilities, none negative, that sum to 1; its sum is {p.sum():g}"
        )
    return p


def neuron_count(distribution: Floats) -> int:
    size = distribution.size.bit_length() - 1
    if distribution.ndim != 1 or size < 1 or distribution.size != 1 << size:
        raise ValueError(f"a distribution is a vector of length 2^N, but this has shape {distribution.shape}")
    return size


def all_states(size: int) -> Bits:
    """Every state of `size` neurons, one per row, in order."""
    check_enumerable(require.count("size", size))
    return np.indices((2,) * size, dtype=np.int8).reshape(size, -1).T.copy()


def indices(samples: Any) -> Ints:
    """The state number of each row."""
    z = np.atleast_2d(checked(rows_of(samples)))
    check_enumerable(z.shape[1])
    return z @ (1 << np.arange(z.shape[1], dtype=np.int64)[::-1])


def histogram(samples: Any) -> Floats:
    """The share of rows in each state."""
    samples = rows_of(samples)
    numbers = indices(samples)
    if not numbers.size:
        raise ValueError("there are no samples to count; the run may be shorter than one tau")
    return np.bincount(numbers, minlength=1 << np.shape(samples)[-1]) / numbers.size


def marginal(distribution: Any, neurons: Sequence[int]) -> Floats:
    """The distribution of some neurons, the first listed as the most significant bit."""
    p = np.asarray(distribution, dtype=np.float64)
    size = neuron_count(p)
    kept = require.neuron_indices("neurons", neurons, size)
    moved = np.moveaxis(p.reshape((2,) * size), kept.tolist(), list(range(kept.size)))
    return moved.reshape(1 << kept.size, -1).sum(axis=1)


def rows_of(samples: Any) -> Any:
    """The samples of a run, or of an array of chains × samples × neurons, one per row. Others stay."""
    values = np.asarray(samples.samples() if hasattr(samples, "spike_times") else samples)
    return values.reshape(-1, values.shape[-1]) if values.ndim == 3 else values
