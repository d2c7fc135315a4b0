import numpy as np
import pytest
from scipy import signal

import pypsn
from pypsn.analysis import autocorrelation, effective_sample_size, fit_ornstein_uhlenbeck


def autoregressive(memory, shape, seed=0):
    """Unit variance, and a correlation of memory ** lag."""
    noise = np.random.default_rng(seed).normal(size=shape)
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=0)


def test_autocorrelation_equals_the_direct_sum_over_unmasked_pairs():
    rng = np.random.default_rng(0)
    values = np.ma.masked_array(rng.normal(size=(50, 3)), rng.random((50, 3)) < 0.3)
    deviations = values - values.mean()
    direct = [(deviations[: 50 - lag] * deviations[lag:]).mean() for lag in range(11)]
    np.testing.assert_allclose(autocorrelation(values, 10), np.divide(direct, direct[0]))


def test_a_lag_without_pairs_is_nan():
    values = np.ma.masked_invalid([1, np.nan, 2, np.nan, 4, np.nan])
    assert np.isnan(autocorrelation(values, 2)).tolist() == [False, True, False]


def test_fit_recovers_a_known_process_and_ignores_masked_spikes():
    values = 5 + 2 * autoregressive(np.exp(-1 / 10), (100_000, 4))
    spikes = np.broadcast_to((np.arange(100_000) % 200 < 20)[:, None], values.shape)
    values[spikes] = -100
    # 18,000 independent stretches leave errors of about 1% in each.
    fit = fit_ornstein_uhlenbeck(np.ma.masked_array(values, spikes), 1e-10)
    assert fit == pytest.approx((5, 2, 1e-9), rel=0.06)
    assert fit_ornstein_uhlenbeck(values, 1e-10).std > 20


@pytest.mark.parametrize("memory", [0.0, 0.8, -0.3])
def test_effective_sample_size_follows_the_closed_form(memory):
    sizes = effective_sample_size(autoregressive(memory, (100_000, 2)))
    np.testing.assert_allclose(sizes, 100_000 * (1 - memory) / (1 + memory), rtol=0.15)


def test_effective_sample_size_of_a_run_predicts_the_scatter_of_its_replicas():
    run = pypsn.simulate(
        pypsn.BoltzmannMachine([[0, 1.5], [1.5, 0]], [-0.75] * 2), n_samples=200, replicas=400, seed=0
    )
    z = run.samples().reshape(400, 200, 2)
    predicted = z.var(axis=(0, 1)) / (effective_sample_size(run) / 400)
    np.testing.assert_allclose(z.mean(axis=1).var(axis=0), predicted, rtol=4 * np.sqrt(2 / 400))


def test_a_constant_column_has_no_effective_size():
    assert np.isnan(effective_sample_size(np.ones(10))).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: autocorrelation(np.ones(10)), "never change"),
        (lambda: autocorrelation(np.arange(10), 10), "max_lag"),
        (lambda: autocorrelation([1, np.nan, 2]), "finite"),
        (lambda: autocorrelation(np.ma.masked_all(5)), "unmasked"),
        (lambda: fit_ornstein_uhlenbeck(autoregressive(0, 1000), 1), "more often"),
        (lambda: fit_ornstein_uhlenbeck([[0, 1]] * 10, 1), "longer"),
        (lambda: effective_sample_size([[0, 1]]), "at least 4"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
