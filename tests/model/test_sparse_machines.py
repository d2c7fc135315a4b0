import copy
import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from lattices import ring
from reference import mean_and_error
from scipy import sparse

from pypsn import BoltzmannMachine, states
from pypsn.model.gibbs import Gibbs

SPARSE = ring(14, 0.4, field=np.linspace(-0.5, 0.3, 14))
DENSE = BoltzmannMachine(SPARSE.sparse_weights.toarray(), SPARSE.biases)


def test_a_sparse_machine_behaves_as_its_dense_twin():
    assert SPARSE.is_sparse and not DENSE.is_sparse and SPARSE == DENSE != ring(14, 0.5)
    assert SPARSE.replace(weights=2 * SPARSE.sparse_weights) != DENSE
    z = DENSE.gibbs(50, seed=0, clamp={2: 1})
    assert np.array_equal(SPARSE.gibbs(50, seed=0, clamp={2: 1}), z)
    np.testing.assert_allclose(SPARSE.energy(z), DENSE.energy(z))
    np.testing.assert_allclose(SPARSE.energy(z[0]), DENSE.energy(z[0]))
    np.testing.assert_allclose(SPARSE.conditional({0: 1, 5: 0}), DENSE.conditional({0: 1, 5: 0}))
    assert SPARSE.given({0: 1}).is_sparse
    assert SPARSE.pairs.tolist() == DENSE.pairs.tolist() == np.argwhere(np.triu(DENSE.weights)).tolist()


def test_arrays_are_read_back_from_a_sparse_machine():
    for array in (SPARSE.weights, SPARSE.to_ising()[0], dataclasses.asdict(SPARSE)["weights"]):
        assert type(array) is np.ndarray and array.shape == (14, 14)
    assert dataclasses.replace(SPARSE, biases=np.zeros(14)) == DENSE.replace(biases=np.zeros(14))
    for machine in (SPARSE, DENSE):
        for again in (pickle.loads(pickle.dumps(machine)), copy.deepcopy(machine)):
            assert again == machine and again.is_sparse == machine.is_sparse
            for array in (again.weights, again.sparse_weights.data, again.biases):
                assert not array.flags.writeable


def test_the_callers_sparse_matrix_is_neither_shared_nor_changed():
    given = sparse.csr_array(([0.0, 1.0, 1.0], [0, 1, 0], [0, 2, 3]))
    machine = BoltzmannMachine(given, [0, 0])
    given.data *= 2
    assert given.nnz == 3 and machine.sparse_weights.data.tolist() == [1, 1]


def test_a_large_ring_never_becomes_dense():
    machine = ring(300_000, 0.5)
    assert "300000 neurons" in repr(machine) and machine.given({0: 1}).size == 300_000 - 1
    s = 2.0 * machine.gibbs(1, seed=0, burn_in=20)[0] - 1
    assert abs(np.mean(s * np.roll(s, 1)) - np.tanh(0.5)) < 4 / np.sqrt(s.size)
    assert machine.energy((s + 1) / 2) == pytest.approx(-0.5 * s @ np.roll(s, 1) + 0.5 * s.size)
    with pytest.raises(ValueError, match=r"dense weights.*sparse_weights"):
        machine.weights  # noqa: B018


@pytest.mark.parametrize("machine", [SPARSE, BoltzmannMachine.random(6, 2.4, seed=0)])
def test_gibbs_gives_the_samples_of_the_plain_sweep_on_numpys_draws(machine):
    rng, size = np.random.default_rng(3), machine.size
    z, samples = rng.integers(2, size=size, dtype=np.int8), np.empty((300, size), dtype=np.int8)
    for sample, noise in zip(samples, rng.logistic(size=samples.shape), strict=True):
        for k in range(size):
            z[k] = machine.biases[k] + machine.weights[k] @ z > noise[k]
        sample[:] = z
    assert np.array_equal(machine.gibbs(200, seed=3), samples[100:])


@pytest.mark.parametrize("machine", [SPARSE, BoltzmannMachine.random(6, 2.4, seed=0)])
def test_fast_chains_follow_the_exact_distribution(machine):
    sampler = Gibbs(machine._matrix, machine.biases, held=np.array([1]))
    chains = sampler.chains(np.ones((100, machine.size)), 2000, np.random.default_rng(0), 40, cooling=20)
    assert chains[:, :, 1].all()
    mean, error = mean_and_error([states.histogram(z[:, [0, 2, 3]]) for z in chains])
    for scale, fits in ((1, True), (1.1, False)):
        exact = machine.replace(weights=scale * machine.weights).given({1: 1}).marginal([0, 1, 2])
        assert np.all(abs(mean - exact) < 4.5 * error) == fits


@pytest.mark.parametrize("form", [np.array, sparse.coo_array, sparse.csc_matrix, sparse.lil_array])
def test_faults_are_named_in_every_form(form):
    for matrix, message in [
        ([[0, 1], [2, 0]], r"\[0, 1\] is 1 and \[1, 0\] is 2"),
        ([[0, 1], [0, 0]], "triangular"),
        ([[0, 0], [0, 1e-9]], r"weights\[1, 1\].*diagonal"),
        ([[0, 1], [np.inf, 0]], r"weights\[1, 0\] is inf"),
        ([[0, 1j], [1j, 0]], "real numbers"),
        ([[0, 1, 0], [1, 0, 0]], "shapes are"),
    ]:
        with pytest.raises(ValueError, match=message):
            BoltzmannMachine(form(np.array(matrix)), [0, 0])
    rounded = BoltzmannMachine.from_ising(form(np.array([[2e-16, 1], [1, -1e-16]])), [0, 0])
    assert rounded == BoltzmannMachine([[0, 4], [4, 0]], [-2, -2])


@pytest.mark.parametrize("make", [BoltzmannMachine, BoltzmannMachine.from_ising])
def test_pandas_labels_are_aligned(make):
    weights, biases = np.array([[0, 1, 2], [1, 0, 3], [2, 3, 0.0]]), np.array([4, 5, 6.0])
    frame, series = pd.DataFrame(weights, [*"abc"], [*"abc"]), pd.Series(biases, [*"abc"])
    for matrix, vector in [
        (frame, series[[*"cab"]]),
        (frame[[*"bca"]], series[[*"cab"]]),
        (frame.reset_index(drop=True), series[[*"cab"]]),
        (frame, pd.Series(biases)),
        (pd.DataFrame(weights), pd.Series(biases)[[2, 0, 1]]),
        (pd.DataFrame(weights, [1, 2, 3], [1, 2, 3]), pd.Series(biases)),
    ]:
        assert make(matrix, vector) == make(weights, biases)
    with pytest.raises(ValueError, match="'c' is in only one"):
        make(frame, series.rename({"c": "d"}))
