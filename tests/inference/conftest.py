import numpy as np
import pytest


@pytest.fixture(scope="session")
def garden():
    """Three states, two parents, a zero, and no symmetry that would hide a swapped axis."""
    models, discrete = (pytest.importorskip(f"pgmpy.{name}") for name in ("models", "factors.discrete"))
    states = {
        "sky": ["clear", "cloudy", "stormy"],
        "hose": ["off", "on"],
        "wet": ["no", "yes"],
        "slip": ["no", "yes"],
    }
    wet = np.array([[0, 0.9], [0.3, 0.92], [0.8, 0.97]])
    tables = {
        "sky": ([], [0.5, 0.3, 0.2]),
        "hose": (["sky"], [[0.5, 0.8, 0.9], [0.5, 0.2, 0.1]]),
        "wet": (["sky", "hose"], [1 - wet, wet]),
        "slip": (["wet"], [[0.95, 0.6], [0.05, 0.4]]),
    }
    model = models.DiscreteBayesianNetwork(
        [(p, name) for name, (parents, _) in tables.items() for p in parents]
    )
    for name, (parents, table) in tables.items():
        size, *sizes = np.shape(table)
        names = {each: states[each] for each in (name, *parents)}
        model.add_cpds(discrete.TabularCPD(name, size, np.reshape(table, (size, -1)), parents, sizes, names))
    return model


@pytest.fixture(scope="session")
def by_pgmpy():
    def posteriors(model, evidence):
        exact = pytest.importorskip("pgmpy.inference").VariableElimination(model)
        factors = {
            v: exact.query([v], evidence, show_progress=False) for v in model.nodes() if v not in evidence
        }
        return {
            (v, str(s)): p / f.values.sum()
            for v, f in factors.items()
            for s, p in zip(f.state_names[v], f.values, strict=True)
        }

    return posteriors
