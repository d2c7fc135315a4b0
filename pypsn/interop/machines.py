"""Boltzmann machines from other libraries' models."""

from typing import Any

import numpy as np
from scipy import sparse

from pypsn._util import require
from pypsn.io.readers.conventions import Convention
from pypsn.model.boltzmann import BoltzmannMachine
from pypsn.model.names import labels_as_names


def from_dimod(bqm: Any, *, temperature: float = 1.0) -> BoltzmannMachine:
    """The machine with p ∝ exp(−bqm.energy / temperature).

    Neuron k is `bqm.variables[k]` and has its name, and z = 1 stands for the value +1.
    """
    dimod = require.optional_module("dimod", "dimod")
    if not isinstance(bqm, dimod.BinaryQuadraticModel):
        raise TypeError(f"expected a dimod.BinaryQuadraticModel, not a {type(bqm).__name__}")
    linear, (rows, columns, values), _ = bqm.to_numpy_vectors(list(bqm.variables))
    pairs = sparse.coo_array(
        (np.asarray(values, dtype=np.float64), (rows, columns)), shape=(len(linear),) * 2
    )
    variables = "ising" if bqm.vartype is dimod.SPIN else "binary"
    convention = Convention(variables=variables, sign="plus", temperature=temperature)
    return convention.machine(pairs + pairs.T, linear).replace(names=labels_as_names(bqm.variables))


def from_sklearn(rbm: Any) -> BoltzmannMachine:
    """The machine of a fitted scikit-learn `BernoulliRBM`: its visible units, then its hidden ones."""
    if not isinstance(rbm, require.optional_module("sklearn.neural_network", "sklearn").BernoulliRBM):
        raise TypeError(f"expected a BernoulliRBM, not a {type(rbm).__name__}; take it out of any pipeline")
    if not hasattr(rbm, "components_"):
        raise ValueError("this BernoulliRBM has no weights yet; call its fit method first")
    hidden, visible = rbm.components_.shape
    weights = np.zeros((visible + hidden,) * 2)
    weights[visible:, :visible] = rbm.components_
    return BoltzmannMachine(
        weights + weights.T, np.concatenate([rbm.intercept_visible_, rbm.intercept_hidden_])
    )
