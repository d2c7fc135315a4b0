import numpy as np
import pytest

import pypsn
from pypsn.analysis import moments

MACHINE = pypsn.BoltzmannMachine.random(4, beta=2.4, seed=0)


def telegraph(flip, shape, seed):
    """Chains that change with this probability at each step, so their correlation time is 1 / flip − 1."""
    rng = np.random.default_rng(seed)
    return ((rng.random(shape) < flip).cumsum(axis=-2) + rng.integers(2, size=shape)[..., :1, :]) % 2


@pytest.mark.parametrize("spins", [False, True])
def test_the_values_are_numpys_where_int8_overflows(spins):
    z = MACHINE.gibbs(1003, seed=0)
    x = 2.0 * z - 1 if spins else z.astype(float)
    found = moments(z, spins=spins)
    assert not np.array_equal(z.T @ z, z.T.astype(int) @ z)
    np.testing.assert_allclose(found.means.value, x.mean(axis=0))
    np.testing.assert_allclose(found.products.value, x.T @ x / len(x))
    np.testing.assert_allclose(found.covariances.value, np.cov(x.T, ddof=0))
    np.testing.assert_allclose(found.correlations.value, np.corrcoef(x.T))
    for listed, whole in zip(moments(z, [(3, 1), (0, 2)], spins=spins)[1:], found[1:], strict=True):
        np.testing.assert_allclose(listed, np.array(whole)[:, [3, 0], [1, 2]])


@pytest.mark.parametrize(("chains", "length"), [(1, 8000), (5, 1600), (100, 80)])
def test_error_bars_allow_for_autocorrelation(chains, length):
    found = moments(telegraph(0.05, (chains, length, 600), 0), np.arange(600).reshape(-1, 2), spins=True)
    for value, error in found:  # each is truly 0
        ratio = np.sqrt(np.mean(value**2) / np.mean(error**2))
        assert abs(ratio - 1) < 4 / np.sqrt(2 * value.size)
        assert np.mean(error) > 2.5 / np.sqrt(chains * length)  # independent samples would give 1


def test_replicas_that_disagree_widen_the_error():
    found = moments(np.repeat([0, 1, 0, 1], 100).reshape(4, 100, 1))
    assert found.means.error[0] == pytest.approx(np.std([0, 1, 0, 1], ddof=1) / 2)


def test_a_stage_of_a_run_with_a_neuron_that_never_changes():
    stages = [pypsn.Stage(n_samples=50), pypsn.Stage(n_samples=70, clamp={0: 0})]
    run = pypsn.simulate(MACHINE, schedule=stages[::-1], replicas=3, seed=0, check=False)
    found = moments(run, MACHINE.pairs, stage=0)
    np.testing.assert_allclose(found.means.value, run.samples(stage=0).mean(axis=0))
    assert np.isnan(found.correlations.value).tolist() == [True] * 3 + [False] * 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.full((9, 2), -1),), "convert spins"),
        ((np.ones((2, 2, 9, 2)),), "samples × neurons"),
        ((np.ones((3, 2)),), "at least 4"),
        ((np.ones((9, 2)), [0, 1]), "rows of two"),
        ((np.ones((9, 2)), [(0, 2)]), "numbered 0 to 1"),
        ((np.ones((4, 10**6), dtype=np.int8),), "machine.pairs"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        moments(*arguments)
