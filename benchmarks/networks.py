"""Bayesian networks for the benchmark of inference: textbook ones, random ones, and gates."""

import gzip
import itertools
from pathlib import Path

import numpy as np

import pypsn


def bayesian_network(tables):
    """From {variable: (parents, table)}, where a table has the variable's states along its first axis."""
    from pgmpy.factors.discrete import TabularCPD
    from pgmpy.models import DiscreteBayesianNetwork

    model = DiscreteBayesianNetwork(
        [(parent, name) for name, (parents, _) in tables.items() for parent in parents]
    )
    model.add_nodes_from(tables)
    for name, (parents, table) in tables.items():
        size, *sizes = np.shape(table)
        model.add_cpds(TabularCPD(name, size, np.reshape(table, (size, -1)), parents or None, sizes or None))
    return model


def sprinkler():
    """As in Russell and Norvig's textbook."""
    on = {
        "cloudy": ([], 0.5),
        "sprinkler": (["cloudy"], [0.5, 0.1]),
        "rain": (["cloudy"], [0.2, 0.8]),
        "wet": (["sprinkler", "rain"], [[0, 0.9], [0.9, 0.99]]),
    }
    return bayesian_network({name: (parents, [1 - np.array(p), p]) for name, (parents, p) in on.items()})


def textbook(name, folder=None):
    """A network of the bnlearn repository, from a folder of BIF files or else from pgmpy's copies."""
    import pgmpy
    from pgmpy.readwrite import BIFReader

    if name == "sprinkler":
        return sprinkler()
    folder = Path(folder or Path(pgmpy.__file__).parent / "utils" / "example_models")
    return BIFReader(string=gzip.decompress((folder / f"{name}.bif.gz").read_bytes()).decode()).get_model()


def random_network(seed, n_states=2):
    """Five to eight variables with up to three parents each, and two of them to observe.

    Each row of a table is uniform among those with no entry below 0.05.
    """
    rng, tables = np.random.default_rng(seed), {}
    for k in range(rng.integers(5, 9)):
        parents = rng.choice(k, min(k, rng.integers(1, 4)), replace=False).tolist() if k else []
        rows = 0.05 + (1 - 0.05 * n_states) * rng.dirichlet(np.ones(n_states), [n_states] * len(parents))
        tables[f"x{k}"] = ([f"x{j}" for j in parents], np.moveaxis(rows, -1, 0))
    return bayesian_network(tables), rng.choice(list(tables), 2, replace=False).tolist()


def and_gate(strength=1.0):
    """The invertible gate of Camsari et al., Phys. Rev. X 7, 031014 (2017)."""
    couplings, fields = np.array([[0, -1, 2], [-1, 0, 2], [2, 2, 0]]), np.array([1, 1, -2])
    return pypsn.BoltzmannMachine.from_ising(strength * couplings, strength * fields, names=["A", "B", "C"])


def all_evidence(states):
    """Every pattern of evidence on some or none of the variables in {variable: its states}."""
    rows = itertools.product(*([None, *each] for each in states.values()))
    return [
        {name: state for name, state in zip(states, row, strict=True) if state is not None} for row in rows
    ]
