import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special

import pypsn
from pypsn.states import all_states, indices
from pypsn.training import log_likelihood

pytestmark = pytest.mark.filterwarnings("error")


def restricted(n_visible, n_hidden, width, seed=0):
    rng = np.random.default_rng(seed)
    upper = np.pad(rng.normal(0, width, (n_visible, n_hidden)), ((0, n_hidden), (n_visible, 0)))
    weights = upper + upper.T
    return pypsn.BoltzmannMachine(weights, rng.normal(size=len(weights)) - weights.sum(axis=1) / 2)


@pytest.mark.parametrize("machine", [pypsn.BoltzmannMachine.random(9, beta=6, seed=0), restricted(4, 5, 2)])
@pytest.mark.parametrize("visible", [[0, 1, 2, 3], [7, 2, 4], list(range(9))])
def test_the_exact_value_is_that_of_the_marginal(machine, visible):
    rng, logs = np.random.default_rng(0), np.log(machine.marginal(visible))
    rows, target = rng.integers(2, size=(30, len(visible))), rng.dirichlet(np.ones(logs.size))
    found = log_likelihood(machine, rows, visible=visible)
    assert found == pytest.approx(logs[indices(rows)].mean()) and (found.error, found.method) == (0, "exact")
    assert found.log_partition == pytest.approx(special.logsumexp(-machine.energy(all_states(9))))
    thin = pypsn.BoltzmannMachine(machine.sparse_weights, machine.biases)
    assert log_likelihood(thin, target, visible=visible) == pytest.approx(target @ logs)


def test_a_probability_below_the_range_of_floats_keeps_its_logarithm():
    machine = pypsn.BoltzmannMachine(np.zeros((2, 2)), [-2000.0, 0])
    assert log_likelihood(machine, [[1]]) == pytest.approx(-2000)


def test_a_table_is_matched_by_its_names():
    machine = pypsn.BoltzmannMachine.random(3, beta=4, seed=1).replace(names=list("abc"))
    table = pd.DataFrame({"c": [1], "a": [0]})
    assert log_likelihood(machine, table) == pytest.approx(np.log(machine.marginal(["c", "a"])[2]))
    assert log_likelihood(machine, pd.DataFrame([[1, 0]])) == log_likelihood(machine, [[1, 0]])
    with pytest.raises(ValueError, match="'d'"):
        log_likelihood(machine, table.rename(columns={"a": "d"}))


def test_importance_sampling_scatters_about_the_exact_value_by_its_error():
    machine = restricted(40, 10, 0.8)
    data = machine.gibbs(50, seed=0)[:, :40]
    exact, other = (log_likelihood(each, data) for each in (machine, restricted(40, 10, 0.82)))
    found = [log_likelihood(machine, data, method="ais", steps=150, seed=seed) for seed in range(16)]
    errors = np.array([each.error for each in found])
    scores = (np.array(found) - exact) / errors
    assert exact.method == "exact" and abs(scores.mean()) < 3.5 / 4 and 0.5 < scores.std() < 1.7
    assert abs(np.mean([each.log_partition for each in found]) - other.log_partition) > errors.mean()
    assert "±" in str(found[0]) and pickle.loads(pickle.dumps(found[0])).error == errors[0]


@pytest.mark.long
def test_a_large_machine_is_estimated_and_too_few_steps_are_reported():
    part = restricted(12, 8, 1.5)
    order = np.argsort(np.tile(np.arange(20) >= 12, 5), kind="stable")
    weights = np.kron(np.eye(5), part.weights)[np.ix_(order, order)]
    machine, row = pypsn.BoltzmannMachine(weights, np.tile(part.biases, 5)[order]), np.arange(12) % 2
    data = np.tile([row, 1 - row], 5)
    with pytest.warns(pypsn.AccuracyWarning, match="more than 3 steps"):
        log_likelihood(machine, data, steps=3, seed=0)
    found = log_likelihood(machine, data, steps=1500, seed=0)
    assert (
        found.method == "ais"
        and abs(found - 5 * log_likelihood(part, [row, 1 - row])) < 4 * found.error < 0.5
    )


@pytest.mark.parametrize(
    ("machine", "data", "options", "message"),
    [
        (restricted(2, 2, 1), [[0.5, 1]], {}, "only 0 and 1"),
        (restricted(2, 2, 1), np.ones((1, 5)), {}, "has only 4"),
        (restricted(2, 2, 1), [[0, 1]], {"visible": [0]}, "visible lists 1"),
        (restricted(2, 2, 1), [[0, 1, 1]], {"method": "ais"}, "needs a restricted"),
        (restricted(30, 30, 1), np.ones((1, 30)), {"method": "exact"}, "use method='ais'"),
        (pypsn.BoltzmannMachine.random(30, seed=0), [[0, 1]], {}, "must be restricted"),
    ],
)
def test_bad_requests_are_explained(machine, data, options, message):
    with pytest.raises(ValueError, match=message):
        log_likelihood(machine, data, **options)
