"""The compiled inner loop of the Gibbs sampler."""

from pypsn._jit import kernel
from pypsn._types import Bits, Floats, Ints


@kernel
def sweep(weights: Floats, fields: Floats, z: Bits, free: Ints, noise: Floats, samples: Bits) -> None:
    """Fill `samples`, updating `z` and its `fields` in place. `noise` is logistic."""
    for row in range(len(samples)):
        for column, k in enumerate(free):
            change = (fields[k] > noise[row, column]) - z[k]
            if change:
                z[k] += change
                for j in range(len(z)):
                    fields[j] += change * weights[k, j]
        for k in range(len(z)):
            samples[row, k] = z[k]
