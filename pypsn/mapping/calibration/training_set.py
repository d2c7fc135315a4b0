"""The machines that the adapted rule is fitted on: small ones of many kinds, up to strong couplings."""

import numpy as np
from scipy import special

from pypsn._util.types import Floats
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.training import contrastive_divergence

#: Beta, and the factor on the biases, of the paper's five-neuron machines.
_RANDOM = ((0.3, 5), (0.6, 1), (0.6, 1), (1.2, 1), (1.2, 3), (2.4, 1), (3.6, 1), (4.8, 1)) * 3
#: Rows, columns, J / T, and whether the signs are random.
_LATTICES = (
    *((4, 5, coupling, False) for coupling in (0.2, 0.3, -0.25)),
    *((4, 5, coupling, True) for coupling in (0.35, 0.55)),
    (3, 4, 0.3, False),
    (3, 4, 0.4, True),
    (4, 6, -0.33, False),
    (6, 7, 0.32, False),
    (5, 9, 0.37, False),
    (7, 10, 0.34, False),
)
#: Size, temperature, the spread of the fields, the share of pairs connected, and the mean coupling.
_GLASSES = (
    (10, 1.0, 0.2, 1.0, 0.0),
    (10, 0.8, 0.5, 1.0, 0.0),
    (16, 1.0, 0.3, 1.0, 0.0),
    (24, 1.1, 0.0, 1.0, 0.0),
    (32, 1.4, 0.2, 1.0, 0.0),
    (32, 2.0, 0.0, 1.0, 1.5),
    (20, 4.0, 0.8, 0.5, 0.0),
    (20, 3.0, 0.3, 0.1, 1.0),
    (24, 1.5, 0.2, 1.0, -3.0),
    (24, 1.2, 0.4, 0.2, 1.0),
    (24, 0.9, 0.2, 0.15, 0.0),
    (24, 1.0, 1.0, 0.5, 0.0),
)
#: Visible and hidden neurons, the spread of the weights, and the typical input.
_RESTRICTED: tuple[tuple[int, int, float, float], ...] = (
    (4, 8, 1.5, 0),
    (4, 8, 2.0, 0),
    (4, 8, 1.6, 1),
    (5, 7, 1.8, -1),
    (4, 10, 1.4, -1.5),
    (4, 10, 1.8, -2),
    (5, 9, 1.5, -2),
    (3, 9, 2.0, -2),
    (6, 6, 1.0, -0.5),
    (16, 8, 1, 1),
    (16, 8, 1.3, -2),
)
#: Visible and hidden neurons, the patterns learnt, their share of ones, and the share of bits flipped.
_TRAINED = ((36, 16, 12, 0.3, 0.08), (48, 24, 30, 0.3, 0.05), (32, 16, 16, 0.65, 0.08))


def training_machines(rng: np.random.Generator) -> list[BoltzmannMachine]:
    return [
        *(_random(*each, rng) for each in _RANDOM),
        *(_lattice(*each, rng) for each in _LATTICES),
        *(_glass(*each, rng) for each in _GLASSES),
        *(_restricted(*each, rng) for each in _RESTRICTED),
        *(_trained(*each, rng) for each in _TRAINED),
    ]


def _random(beta: float, factor: float, rng: np.random.Generator) -> BoltzmannMachine:
    machine = BoltzmannMachine.random(5, beta, rng)
    return machine.replace(biases=factor * machine.biases)


def _ising(upper: Floats, fields: Floats) -> BoltzmannMachine:
    return BoltzmannMachine.from_ising(upper + upper.T, fields)


def _lattice(
    rows: int, columns: int, coupling: float, signs: bool, rng: np.random.Generator
) -> BoltzmannMachine:
    sites = np.arange(rows * columns).reshape(rows, columns)
    bonds = np.zeros((sites.size, sites.size))
    for axis in (0, 1):
        bonds[sites, np.roll(sites, 1, axis)] = coupling * (rng.choice([-1, 1], sites.shape) if signs else 1)
    return _ising(bonds, np.zeros(sites.size))


def _glass(
    size: int, temperature: float, fields: float, density: float, mean: float, rng: np.random.Generator
) -> BoltzmannMachine:
    degree = size * density
    couplings = rng.normal(mean / degree, degree**-0.5, (size, size)) * (rng.random((size, size)) < density)
    return _ising(np.triu(couplings, 1) / temperature, rng.normal(0, fields, size))


def _restricted(
    visible: int, hidden: int, spread: float, level: float, rng: np.random.Generator
) -> BoltzmannMachine:
    upper = np.pad(rng.normal(0, spread, (visible, hidden)), ((0, hidden), (visible, 0)))
    weights = upper + upper.T
    return BoltzmannMachine(weights, rng.normal(level - weights.sum(axis=1) * special.expit(level), 0.7))


def _trained(
    visible: int, hidden: int, patterns: int, ones: float, flipped: float, rng: np.random.Generator
) -> BoltzmannMachine:
    data = np.where(rng.random((patterns, visible)) < ones, 1 - flipped, flipped)
    return contrastive_divergence(
        data, hidden, steps=200, k=1, batch_size=64, weight_decay=0.02, seed=rng, progress=False
    )
