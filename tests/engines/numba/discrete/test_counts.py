"""The leaping solver's random counts, against SciPy's distributions and the master equation."""

import numba
import numpy as np
import pytest
from scipy import linalg, stats

from pypsn.engines.numba.discrete import counts, leap
from pypsn.engines.numba.simd import LANES, load, splat, store

BINOMIAL, POISSON, GAMMA, SHARE, PHOTONS = range(5)
DRAWS = 400_000


@numba.njit(error_model="numpy")
def fill(out, keys, kind, a, b, c, d):
    generator = load(keys, 0), load(keys, 1), load(keys, 2), load(keys, 3)
    for row in range(len(out)):
        if kind == BINOMIAL:
            drawn, generator = counts.binomial(splat(a), splat(b), splat(1 - b), generator)
        elif kind == POISSON:
            drawn, generator = counts.poisson(splat(a), generator)
        elif kind == GAMMA:
            drawn, generator = counts.gamma(splat(a), generator)
        elif kind == SHARE:
            drawn, generator = counts.share(splat(a), splat(b), generator)
        else:
            drawn, generator = leap.next_photons(
                splat(a), splat(b), splat(c), splat(d), splat(1.0), generator
            )
        store(out, row, drawn)


def draw(kind, *arguments):
    out = np.empty((DRAWS // LANES, LANES), np.float32)
    keys = np.random.default_rng(0).integers(2**32, size=(4, LANES), dtype=np.uint32)
    fill(out, keys, kind, *map(float, [*arguments, 0, 0, 0][:4]))
    return out.ravel().astype(float)


def follows(drawn, cdf, slack=0.0):
    """Kolmogorov's bound, which a true law passes 9,999 times in 10,000."""
    values, times = np.unique(drawn, return_counts=True)
    return np.abs(times.cumsum() / DRAWS - cdf(values)).max() < 2.25 / np.sqrt(DRAWS) + slack


def slack_at(mean):
    """The rounded normal is within 0.002 of the distribution function, as the manual says."""
    return 0.002 * (mean >= counts.SMALL_MEAN)


@pytest.mark.parametrize("mean", [0.02, 1.0, 7.9, 8.0, 30.0, 1e5])
def test_poisson(mean):
    drawn = draw(POISSON, mean)
    assert follows(drawn, stats.poisson(mean).cdf, slack_at(mean))
    assert not follows(drawn, stats.poisson(mean + 0.06 * mean**0.5).cdf, slack_at(mean))


@pytest.mark.parametrize(("trials", "p"), [(1, 0.5), (15, 0.5), (16, 0.5), (50, 0.03), (9, 0.9), (8e4, 0.2)])
def test_binomial(trials, p):
    drawn, slack = draw(BINOMIAL, trials, p), slack_at(trials * min(p, 1 - p))
    assert follows(drawn, stats.binom(trials, p).cdf, slack)
    assert not follows(drawn, stats.poisson(trials * p).cdf, slack) or p < 0.1


@pytest.mark.parametrize("shape", [0.3, 0.77, 1.77, 6.0, 1e4])
def test_gamma(shape):
    drawn = draw(GAMMA, shape)
    assert follows(drawn, stats.gamma(shape).cdf)
    assert not follows(drawn, stats.gamma(shape + 0.04 * shape**0.5).cdf)


@pytest.mark.parametrize(("trials", "p"), [(0, 0.3), (1, 0.3), (3, 0.01), (20, 0.7), (5, 1.0), (1e6, 0.01)])
def test_a_share_is_whole_and_has_the_binomial_moments(trials, p):
    drawn, variance = draw(SHARE, trials, p), trials * p * (1 - p)
    assert set(np.unique(drawn % 1)) == {0} and 0 <= drawn.min() <= drawn.max() <= trials
    assert abs(drawn.mean() - trials * p) <= 4 * drawn.std() / np.sqrt(DRAWS)
    error = 4 * ((drawn - drawn.mean()) ** 2).std() / np.sqrt(DRAWS) + 1e-4 * variance
    assert variance - error <= drawn.var() <= variance + 0.25 + error


@pytest.mark.parametrize(
    ("s", "birth", "death", "source"),
    [(0, 22, 22.2, 17), (40, 22, 22, 17), (30, 0.3, 0.2, 0.2), (60, 3, 9, 2), (5, 0, 1, 0)],
)
def test_photons_follow_the_birth_death_process(s, birth, death, source):
    def cdf_with(immigration):
        n = np.arange(500)
        generator = np.diag(birth * n[:-1] + immigration, 1) + np.diag(death * n[1:], -1)
        cdf = linalg.expm(generator - np.diag(generator.sum(axis=1)))[s].cumsum()
        return lambda values: cdf[np.minimum(values, n[-1]).astype(int)]

    drawn = draw(PHOTONS, s, birth, death, source)
    assert follows(drawn, cdf_with(source), slack=0.002)
    assert not follows(drawn, cdf_with(1.1 * source + 0.3), slack=0.002)
