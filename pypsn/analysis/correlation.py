"""How long a signal remembers its past."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import fft, optimize

from pypsn._util import require
from pypsn._util.types import Floats
from pypsn.analysis.chains import series_of
from pypsn.model.run import Run

_FITTED_DECAYS = 3  # the fit reaches this many times as far as the correlation takes to fall to 1/e


class OrnsteinUhlenbeckFit(NamedTuple):
    """A Gaussian signal whose autocorrelation is exp(−lag / tau)."""

    mean: float
    std: float
    tau: float


def autocorrelation(values: Any, max_lag: int | None = None) -> Floats:
    """The correlation at lags of 0 to `max_lag` steps; by default up to half the length.

    `values` is one series, or a column for each repeat of the same process. Masked entries, as from
    `between_spikes`, are left out, and a lag with no pair of entries gives NaN.
    """
    series = _series(values)
    max_lag = len(series) // 2 if max_lag is None else require.count("max_lag", max_lag, 0)
    if max_lag >= len(series):
        raise ValueError(f"max_lag counts steps, and must be below the {len(series)} that there are")
    if series.max() == series.min():
        raise ValueError("the values never change, so they have no autocorrelation")
    deviations = (series - series.mean()).filled(0)
    known = (~np.ma.getmaskarray(series)).astype(np.float64)
    pairs = lagged_products(known, known, max_lag).round()
    covariance = lagged_products(deviations, deviations, max_lag) / np.where(pairs > 0, pairs, np.nan)
    return covariance / covariance[0]


def fit_ornstein_uhlenbeck(values: Any, interval: float) -> OrnsteinUhlenbeckFit:
    """Fit `values`, given as for `autocorrelation`. `interval` is their spacing, and gives tau its unit."""
    series, interval = _series(values), require.positive("interval", interval)
    correlation = autocorrelation(series)
    fallen = np.flatnonzero(correlation < 1 / math.e)
    if not fallen.size:
        raise ValueError("the values stay correlated for as long as they can be followed; record for longer")
    if fallen[0] < 2:
        raise ValueError("the values lose their correlation within one step; record them more often")
    lags = np.flatnonzero(np.isfinite(correlation[: _FITTED_DECAYS * fallen[0] + 1]))
    steps = optimize.least_squares(
        lambda tau: np.exp(-lags / tau) - correlation[lags], fallen[0], bounds=(0.1, np.inf)
    ).x[0]
    return OrnsteinUhlenbeckFit(float(series.mean()), float(series.std()), float(steps * interval))


def effective_sample_size(samples: Run | Any, *, stage: int | None = None) -> Floats:
    """For each neuron, the number of independent samples that would fix its mean as well.

    `samples` and `stage` are as for `moments`, but a column may hold any quantity.
    Replicas that disagree lower the result. A column that never changes gives NaN.
    """
    chains = series_of(samples, stage)
    if chains.dtype != np.int8:
        chains = require.real_array("samples", chains, 3)
    if chains.shape[1] < 4:
        raise ValueError(f"an effective sample size needs at least 4 samples in a row, not {chains.shape[1]}")
    return np.array([_effective_size(column) for column in chains.T])


def _effective_size(chains: Any) -> float:
    if chains.min() == chains.max():
        return math.nan
    deviations = chains - chains.mean()
    covariance = lagged_products(deviations, deviations, len(chains) // 2 * 2 - 1)
    # An alternating chain would otherwise give a size without bound.
    return float(chains.size / max(correlation_time(covariance), 1 / math.log10(max(chains.size, 10))))


def correlation_time(covariances: Floats) -> Any:
    """1 + 2 Σ of the correlations at lags from 1, given an even number of lags along the first axis.

    Geyer's initial monotone sequence sums them in pairs, until noise takes over.
    """
    pairs = np.minimum.accumulate(covariances[::2] + covariances[1::2]).clip(0)
    return 2 * pairs.sum(axis=0) / np.where(covariances[0] > 0, covariances[0], 1) - 1


def lagged_products(earlier: Floats, later: Floats, max_lag: int) -> Floats:
    """Σ earlier[t] × later[t + lag] over all rows and columns, for lags of 0 to `max_lag`."""
    length = fft.next_fast_len(len(earlier) + max_lag, real=True)
    spectrum = fft.rfft(earlier, length, axis=0).conj() * fft.rfft(later, length, axis=0)
    return fft.irfft(spectrum.sum(axis=1), length)[: max_lag + 1]


def _series(values: Any) -> np.ma.MaskedArray:
    series = np.ma.asarray(values)
    series = series[:, None] if series.ndim == 1 else series
    checked = require.real_array("values", series.filled(0), 2)
    if series.count() < 2:
        raise ValueError("there are fewer than two unmasked values; record for longer, or at a lower pump")
    return np.ma.masked_array(checked, np.ma.getmaskarray(series))
