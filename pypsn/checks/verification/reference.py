"""What a machine's means and pair products should be: by enumeration, or from Gibbs chains."""

import math
from typing import NamedTuple

import numpy as np

from pypsn import states
from pypsn._util.types import Bits, Floats, Ints
from pypsn.analysis.chains import as_spins
from pypsn.analysis.uncertainty import Batches
from pypsn.checks.verification.noise import Noise
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.mixing import have_mixed

_FIRST_ROUND = 200  # sweeps; each later round doubles the chains' length
_LONGEST_BURN_IN = 4000
_BYTES_AT_ONCE = 2**24


class Selection(NamedTuple):
    """The neurons and the connected pairs that are compared."""

    neurons: Ints
    pairs: Ints

    def means(self, z: Bits, edges: Ints) -> tuple[Floats, Floats]:
        """⟨s_k⟩ and ⟨s_i s_j⟩, with a row for each batch of the rows of `z`."""
        from pypsn.analysis._counts import means_between  # Numba is slow to import

        neurons, pairs = self
        if 4 * (neurons.size + pairs.size) < z.shape[1]:
            z = z.take(np.append(neurons, pairs), axis=1)
            neurons, pairs = np.arange(neurons.size), np.arange(neurons.size, z.shape[1]).reshape(-1, 2)
        singles, products = as_spins(*means_between(z, edges, pairs), pairs)
        return singles[:, neurons], products


class Chains(NamedTuple):
    """Independent Gibbs chains.

    Attributes:
        means: each chain's ⟨s_k⟩, and its ⟨s_i s_j⟩.
        spreads: the noise of a single chain's values, for both.
        length: the sweeps that each chain kept.
        symmetric: the machine has no fields, so that every ⟨s_k⟩ is exactly 0.
    """

    means: tuple[Floats, ...]
    spreads: tuple[Noise, ...]
    length: int
    mixed: bool
    symmetric: bool


def enumerated(machine: BoltzmannMachine, selection: Selection) -> tuple[Floats, Floats]:
    """The exact ⟨s_k⟩ and ⟨s_i s_j⟩. Each half of the neurons is listed apart, to save time and memory."""
    p = machine.distribution().reshape(1 << (machine.size // 2), -1)
    first, second = (
        2.0 * (np.arange(n)[:, None] >> np.arange(n.bit_length() - 1)[::-1] & 1) - 1 for n in p.shape
    )
    weighted, across = (first.T * p.sum(axis=1), second.T * p.sum(axis=0)), first.T @ p @ second
    products = np.block([[weighted[0] @ first, across], [across.T, weighted[1] @ second]])
    means = np.concatenate([each.sum(axis=1) for each in weighted])
    return means[selection.neurons], products[*selection.pairs.T]


def can_enumerate(size: int, sweeps: float) -> bool:
    """Whether that is as cheap as so many Gibbs sweeps."""
    return size <= states.MOST_ENUMERABLE and 2**size <= max(2**10, sweeps * size / 2)


def gibbs_chains(
    machine: BoltzmannMachine,
    selection: Selection,
    sweeps: float,
    tolerance: float,
    rng: np.random.Generator,
    patient: bool = False,
) -> Chains:
    """Chains cooled from random states, until they have used `sweeps` in all.

    Unless they are `patient`, they stop once their means are sure.
    """
    count = 8 if sweeps >= 800 else 4
    each = max(16, int(sweeps / count))
    burn_in = min(each // 4, _LONGEST_BURN_IN)
    doublings = max(1, int(math.log2(max(1, (each - burn_in) / _FIRST_ROUND))))
    length = (each - burn_in) >> doublings
    sampler = machine._sampler()
    fields = machine.biases / 2 + machine._matrix.sum(axis=1) / 4
    symmetric = bool(np.abs(fields).sum() < 1e-4)
    z = rng.integers(2, size=(count, machine.size), dtype=np.int8)
    z = sampler.chains(z, 1, rng, burn_in, cooling=burn_in // 2)[:, 0]
    # One exact move between each state and its mirror image frees a magnet that froze against its field.
    z[rng.logistic(size=count) > 2 * (2 * z - 1) @ fields] ^= 1

    def advance(n_samples: int) -> list[Floats]:
        totals = [np.zeros((count, len(part))) for part in selection]
        most = max(1, _BYTES_AT_ONCE // z.size)
        for start in range(0, n_samples, most):
            rows = min(most, n_samples - start)
            samples = sampler.chains(z, rows, rng)
            z[:] = samples[:, -1]
            found = selection.means(samples.reshape(-1, machine.size), np.arange(count + 1) * rows)
            for total, part in zip(totals, found, strict=True):
                total += part * (rows / n_samples)
        return totals

    means = advance(length)
    for _ in range(doublings):
        halves, length = list(zip(means, advance(length), strict=True)), 2 * length
        means = [(early + late) / 2 for early, late in halves]
        spreads = [_spread(part) for part in means]
        if symmetric:  # chains that all sit in one of the two mirrored modes have not mixed either
            spreads[0] = spreads[0]._replace(variance=float(np.mean(means[0] ** 2)))
        mixed = have_mixed(means[0], around_zero=symmetric) and have_mixed(means[1])
        mixed = mixed and not any(_stay_apart(*both, tolerance) for both in halves)
        sure = all(each.rms / math.sqrt(count) < tolerance / 10 for each in spreads)
        if mixed and sure and means[0].std(axis=0).max() / math.sqrt(count) < tolerance and not patient:
            break
    return Chains(tuple(means), tuple(spreads), length, mixed, symmetric)


def _spread(means: Floats) -> Noise:
    if not means.size:
        return Noise()
    return Noise.of(means, Batches(np.arange(len(means) + 1), 1)).scaled(len(means))


def _stay_apart(early: Floats, late: Floats, tolerance: float) -> bool:
    """Whether the chains differ from one another in the same way in both of their halves."""
    if not early.size:
        return False
    early, late = early - early.mean(axis=0), late - late.mean(axis=0)
    lasting = np.mean(early * late)
    return bool(lasting > tolerance**2 and lasting > 0.7 * np.mean(early**2 + late**2) / 2)
