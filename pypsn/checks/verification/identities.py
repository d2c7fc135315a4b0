"""Identities that hold within every mode of a machine, however slowly a sampler moves between them.

Given the other neurons, z_k is 1 with probability σ(u_k), where u = Wz + b. In spins, that makes
⟨s_k⟩ = ⟨tanh(u_k / 2)⟩, and ⟨s_k s_j⟩ = ⟨tanh(u_k / 2) s_j⟩ for every other neuron j.
"""

import numpy as np
from scipy import sparse

from pypsn._util.types import Bits, Floats, Ints
from pypsn.model.boltzmann import BoltzmannMachine

_VALUES_AT_ONCE = 2**18


def both_sides(
    machine: BoltzmannMachine, z: Bits, rows: Ints, neurons: Ints, pairs: Ints
) -> tuple[Floats, Floats]:
    """The left and the right sides, for `neurons` and then for `pairs` (k, j), with a row for each batch.

    `rows` has the rows of `z` that make each batch. Every k of `pairs` is among the ascending `neurons`.
    """
    whole = len(neurons) == machine.size
    weights = (machine._matrix if whole else machine._matrix[neurons]).astype(np.float32) / 2
    biases = (machine.biases[neurons, None] / 2).astype(np.float32)
    receivers, senders = np.searchsorted(neurons, pairs[:, 0]), pairs[:, 1]
    if not whole and isinstance(weights, sparse.csr_array):  # read only the neurons that matter
        needed = np.unique(np.concatenate([neurons, senders, weights.indices]))
        z, weights = z.take(needed, axis=1), weights[:, needed]
        neurons, senders = np.searchsorted(needed, neurons), np.searchsorted(needed, senders)

    sides = np.zeros((2, len(neurons) + len(pairs), len(rows)))
    most = max(1, _VALUES_AT_ONCE // (z.shape[1] + len(pairs)))
    width = min(rows.shape[1], max(most, 64))
    height = max(1, most // width)
    for top in range(0, len(rows), height):
        for left in range(0, rows.shape[1], width):
            block = rows[top : top + height, left : left + width]
            bits = z[block.ravel()].T.astype(np.float32, order="C")
            spins = (2 * bits - 1).reshape(-1, *block.shape)
            predicted = np.tanh(weights @ bits + biases).reshape(-1, *block.shape)
            others = spins[senders]
            for side, values in zip(
                sides[:, :, top : top + height], (spins[neurons], predicted), strict=True
            ):
                side[: len(neurons)] += np.einsum("kbt->kb", values)
                side[len(neurons) :] += np.einsum("kbt,kbt->kb", values[receivers], others)
    sides /= rows.shape[1]
    return sides[0].T, sides[1].T
