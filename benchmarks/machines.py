"""Machines beyond five neurons, by name. Each entry is a function that makes its machine.

`STUDIED` may be used to choose a rule's or a check's constants. The rule was not fitted on `HELD_OUT`, but
the choice of inverted lasers was developed on both. `UNSEEN` came after that; only its lattice gas led to a
change, a wider use of the trial.
"""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import sparse

from pypsn import BoltzmannMachine, interop


def lattice(side: int, dimensions: int = 2) -> sparse.coo_array:
    """Each bond of a periodic square or cubic lattice, once."""
    sites = np.arange(side**dimensions).reshape((side,) * dimensions)
    neighbours = np.concatenate([np.roll(sites, 1, axis).ravel() for axis in range(dimensions)])
    ends = (np.tile(sites.ravel(), dimensions), neighbours)
    return sparse.coo_array((np.ones(neighbours.size), ends), shape=(sites.size,) * 2)


def ising(bonds: sparse.coo_array, temperature: float, fields: object = 0.0) -> BoltzmannMachine:
    return BoltzmannMachine.from_ising(
        (bonds + bonds.T) / temperature, np.broadcast_to(fields, bonds.shape[:1]) / temperature
    )


def ferromagnet(side: int, temperature: float, dimensions: int = 2, field: float = 0.0) -> BoltzmannMachine:
    return ising(lattice(side, dimensions), temperature, field)


def antiferromagnet(side: int, temperature: float) -> BoltzmannMachine:
    return ising(-lattice(side), temperature)


def lattice_glass(side: int, temperature: float, dimensions: int = 2, seed: int = 0) -> BoltzmannMachine:
    bonds = lattice(side, dimensions)
    bonds.data = np.random.default_rng(seed).choice([-1.0, 1.0], bonds.nnz)
    return ising(bonds, temperature)


def dense_glass(size: int, temperature: float, seed: int = 0, field: float = 0.0) -> BoltzmannMachine:
    """Gaussian J of variance 1/N, and Gaussian fields of width `field`."""
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.normal(size=(size, size)), 1) / np.sqrt(size)
    fields = field * rng.normal(size=size)
    return BoltzmannMachine.from_ising((upper + upper.T) / temperature, fields / temperature)


def digits_rbm(hidden: int = 32, seed: int = 0) -> BoltzmannMachine:
    """scikit-learn's RBM on its 8 × 8 digits."""
    from sklearn.datasets import load_digits

    return _fitted_rbm(load_digits().data > 7, hidden, seed)


def tumours_rbm(hidden: int, seed: int) -> BoltzmannMachine:
    """The same on its breast cancer data, with each of the 30 features split at its upper quartile."""
    from sklearn.datasets import load_breast_cancer

    features = load_breast_cancer().data
    return _fitted_rbm(features > np.quantile(features, 0.75, axis=0), hidden, seed)


def _fitted_rbm(data: np.ndarray, hidden: int, seed: int) -> BoltzmannMachine:
    from sklearn.neural_network import BernoulliRBM

    rbm = BernoulliRBM(hidden, learning_rate=0.05, n_iter=20, random_state=seed)
    with warnings.catch_warnings(action="ignore"):
        return interop.from_sklearn(rbm.fit(data))


def triangular_antiferromagnet(side: int, temperature: float) -> BoltzmannMachine:
    sites = np.arange(side**2).reshape(side, side)
    ends = (sites.ravel(), np.roll(sites, (1, 1), (0, 1)).ravel())
    return ising(-(lattice(side) + sparse.coo_array((np.ones(sites.size), ends))), temperature)


def random_field(side: int, temperature: float, seed: int) -> BoltzmannMachine:
    return ising(lattice(side), temperature, np.random.default_rng(seed).normal(size=side**2))


def random_graph(size: int, degree: float, temperature: float, seed: int) -> BoltzmannMachine:
    """Gaussian bonds between random pairs, so that neurons differ in their number of inputs."""
    rng = np.random.default_rng(seed)
    present = np.triu(rng.random((size, size)) < degree / size, 1)
    return ising(sparse.coo_array(present * rng.normal(size=(size, size))), temperature)


def hopfield(size: int, patterns: int, temperature: float, seed: int) -> BoltzmannMachine:
    stored = np.random.default_rng(seed).choice([-1.0, 1.0], (patterns, size))
    return ising(sparse.coo_array(np.triu(stored.T @ stored / size, 1)), temperature)


def diluted_ferromagnet(side: int, temperature: float, seed: int) -> BoltzmannMachine:
    """A fifth of the bonds are missing."""
    bonds = lattice(side)
    bonds.data *= np.random.default_rng(seed).random(bonds.nnz) < 0.8
    return ising(bonds, temperature)


def lattice_gas(side: int, repulsion: float, potential: float) -> BoltzmannMachine:
    bonds = lattice(side)
    return BoltzmannMachine(-repulsion * (bonds + bonds.T), np.full(side**2, potential))


def frustrated_ladder(length: int, temperature: float) -> BoltzmannMachine:
    """A ring whose nearest neighbours attract, and whose next nearest repel half as much."""
    steps = [sparse.coo_array(np.roll(np.eye(length), step, axis=1)) for step in (1, 2)]
    return ising(steps[0] - steps[1] / 2, temperature)


STUDIED: dict[str, Callable[[], BoltzmannMachine]] = {
    "8×8 ferromagnet, T = 3.5": partial(ferromagnet, 8, 3.5),
    "8×8 ferromagnet, T = 2.8": partial(ferromagnet, 8, 2.8),
    "16×16 ferromagnet, T = 2.7": partial(ferromagnet, 16, 2.7),
    "16×16 antiferromagnet, T = 2.7": partial(antiferromagnet, 16, 2.7),
    "8×8 ±J glass, T = 2": partial(lattice_glass, 8, 2.0),
    "dense glass of 20, T = 1.5": partial(dense_glass, 20, 1.5),
    "dense glass of 20, T = 1": partial(dense_glass, 20, 1.0),
    "dense glass of 64, T = 1.5": partial(dense_glass, 64, 1.5),
    "RBM of digits, 64 + 32": digits_rbm,
}

HELD_OUT: dict[str, Callable[[], BoltzmannMachine]] = {
    "ring of 50, T = 1.5": partial(ferromagnet, 50, 1.5, dimensions=1),
    "12×12 ferromagnet in a field of 0.2, T = 3.2": partial(ferromagnet, 12, 3.2, field=0.2),
    "5×5×5 ferromagnet, T = 6": partial(ferromagnet, 5, 6.0, dimensions=3),
    "4×4×4 ±J glass, T = 2.5": partial(lattice_glass, 4, 2.5, dimensions=3, seed=1),
    "9×9 triangular antiferromagnet, T = 2": partial(triangular_antiferromagnet, 9, 2.0),
    "10×10 random-field magnet, T = 2.5": partial(random_field, 10, 2.5, seed=2),
    "random graph of 100, degree 4, T = 2": partial(random_graph, 100, 4, 2.0, seed=3),
    "dense glass of 40 in fields, T = 1.2": partial(dense_glass, 40, 1.2, seed=4, field=0.3),
    "Hopfield net of 48 with 3 patterns, T = 1.3": partial(hopfield, 48, 3, 1.3, seed=5),
    "the paper's kind, 30 neurons, beta 1.2": partial(BoltzmannMachine.random, 30, 1.2, seed=6),
    "RBM of digits, 64 + 12": partial(digits_rbm, 12, seed=7),
}

UNSEEN: dict[str, Callable[[], BoltzmannMachine]] = {
    "10×10 diluted ferromagnet, T = 2.2": partial(diluted_ferromagnet, 10, 2.2, seed=9),
    "8×8 triangular ferromagnet, T = 4.5": partial(triangular_antiferromagnet, 8, -4.5),
    "8×8 lattice gas, W = −2.5, b = 1.2": partial(lattice_gas, 8, 2.5, 1.2),
    "frustrated ladder of 48, T = 1.2": partial(frustrated_ladder, 48, 1.2),
    "RBM of tumours, 30 + 10": partial(tumours_rbm, 10, seed=10),
}

#: Near a transition, where tuning must balance a collective coordinate. Nothing is fitted on these either.
CRITICAL: dict[str, Callable[[], BoltzmannMachine]] = {
    "8×8 ferromagnet, T = 2.27": partial(ferromagnet, 8, 2.27),
    "12×12 antiferromagnet, T = 2.3": partial(antiferromagnet, 12, 2.3),
    "5×5×5 ferromagnet, T = 4.2": partial(ferromagnet, 5, 4.2, dimensions=3),
    "Hopfield net of 100 with 2 patterns, T = 0.85": partial(hopfield, 100, 2, 0.85, seed=8),
}
