"""Whether repeated measurements of the fitted laser look like the data."""

from typing import Any

import numpy as np
from scipy import stats

from pypsn._util.types import Floats
from pypsn.lab.fitting.statistics import NAMES, RATE
from pypsn.lab.fitting.survey import Survey

_TOLERATED = 0.005  # of any statistic: the engine's own accuracy


def judged(survey: Survey, tables: Floats, n_free: int) -> dict[str, Any]:
    """The fields of a `LaserFit` that compare it with the data."""
    compared, size = np.isfinite(survey.values).ravel(), survey.currents.size
    seen, measured = tables.reshape(len(tables), -1)[:, compared], survey.values.ravel()[compared]
    rows, columns = (index[compared] for index in np.divmod(np.arange(compared.size), size))
    # Currents are independent. Few repeats make the inverse of a covariance too large.
    block = np.bincount(columns)[columns]
    noise = np.cov(seen.T) * (columns[:, None] == columns) * (len(seen) + 1) / (len(seen) - block - 2)
    few_spikes = np.where(rows == RATE, 0.5 / (survey.counts[columns] + 1) ** 2, 0)
    covariance = noise + survey.covariance[np.ix_(compared, compared)] + np.diag(_TOLERATED**2 + few_spikes)
    gaps, errors = measured - seen.mean(axis=0), np.sqrt(np.diag(covariance))
    misfit = gaps @ np.linalg.solve(covariance, gaps)
    worst = np.argmax(np.abs(gaps) / errors)

    def named(values: Floats) -> dict[str, Floats]:
        table = np.full(survey.values.shape, np.nan)
        table[rows, columns] = values
        return dict(zip(NAMES, table, strict=True))

    values, fitted = np.exp(measured), np.exp(seen)
    for each in (values, fitted):  # the half spike that keeps a logarithm finite
        each[..., rows == RATE] = np.maximum(each[..., rows == RATE] - 0.5 / survey.durations, 0)
    return {
        # The data determine about five parameters, however many are free.
        "p_value": float(stats.chi2.sf(misfit, gaps.size - min(n_free, 5))),
        "worst": (
            f"the {NAMES[rows[worst]]} at {survey.currents[columns[worst]] * 1e6:.5g} µA is "
            f"{np.exp(gaps[worst]):.3g} times the fitted laser's ({abs(gaps[worst]) / errors[worst]:.1f} "
            "standard errors)"
        ),
        "measured": named(values),
        "fitted": named(fitted.mean(axis=0)),
        "errors": named(errors * fitted.mean(axis=0)),
    }
