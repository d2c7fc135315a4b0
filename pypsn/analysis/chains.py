"""The shapes in which every function takes samples."""

from typing import Any

import numpy as np

from pypsn import states
from pypsn._util.types import Bits, Floats, Ints
from pypsn.model.names import labels_as_names
from pypsn.model.run import Run


def series_of(samples: Run | Any, stage: int | None = None) -> Any:
    """A run, one series, samples × neurons, or chains × samples × neurons, in the last of these shapes."""
    if isinstance(samples, Run):
        z = samples.samples(stage=stage)
        return z.reshape(samples.replicas, len(z) // samples.replicas, samples.network.size)
    if stage is not None:
        raise ValueError("stage picks a stage of a Run, but these are plain samples")
    values = np.asarray(samples)
    if values.ndim not in (1, 2, 3) or not values.size:
        raise ValueError(
            "expected a Run, or samples as an array of samples × neurons or of chains × samples × neurons, "
            f"not a {type(samples).__name__} of shape {values.shape}"
        )
    return values.reshape(1, -1, 1) if values.ndim == 1 else values.reshape(-1, *values.shape[-2:])


def chains_of(samples: Run | Any, stage: int | None = None) -> Bits:
    """As `series_of`, for zeros and ones."""
    z = series_of(samples, stage)
    return z if isinstance(samples, Run) else states.checked(z.reshape(-1, z.shape[-1])).reshape(z.shape)


def names_of(samples: Run | Any) -> tuple[Any, ...] | None:
    """The names of a run's neurons, or of a DataFrame's columns."""
    if isinstance(samples, Run):
        return samples.network.names
    return labels_as_names(getattr(samples, "columns", None))


def as_spins(singles: Floats, products: Floats, pairs: Ints) -> tuple[Floats, Floats]:
    """The means of s_k and s_i s_j, where s = 2z − 1, from those of z_k and z_i z_j along the last axis."""
    return 2 * singles - 1, 4 * products - 2 * (singles[..., pairs[:, 0]] + singles[..., pairs[:, 1]]) + 1
