"""The statistics that a fit compares, computed alike from measured and from simulated lasers."""

from collections.abc import Sequence

import numpy as np

from pypsn._util.types import Floats, Ints

#: The rows of a table of statistics, which has a column for each current and holds logarithms.
NAMES = ("rate", "variation", "short interval", "pulse area", "pulse spectrum")
RATE, VARIATION, SHORT, AREA, SPECTRUM = range(len(NAMES))
TIMING, PULSES = slice(RATE, AREA), slice(AREA, None)
_POISSON_SHORT = 1 + 4 * np.log(0.8)  # the mean of the shortest fifth of unit exponentials


def timing(times: Floats, duration: float) -> Floats:
    """Logarithms of the rate, the intervals' coefficient of variation, and their shortest fifth's mean."""
    gaps = np.sort(np.diff(times))
    rate = (times.size + 0.5) / duration
    if gaps.size < 4:  # spikes this rare are a Poisson process
        return np.log([rate, *([1, _POISSON_SHORT / rate] if times.size else [np.nan] * 2)])
    return np.log([rate, gaps.std(ddof=1) / gaps.mean(), gaps[: max(round(gaps.size / 5), 1)].mean()])


def windows(trace: Floats, peaks: Ints, reach: int) -> Floats:
    """A row for each whole pulse: `reach` points on either side, between two flanks whose mean is zero."""
    peaks = peaks[(peaks >= 2 * reach) & (peaks < trace.size - 2 * reach)]
    rows = trace[peaks[:, None] + np.arange(-2 * reach, 2 * reach + 1)]
    return rows - (rows[:, :reach] + rows[:, -reach:]).mean(axis=1, keepdims=True) / 2


def pulse_sums(rows: Floats, interval: float, tones: Sequence[tuple[float, float]]) -> Floats:
    """Each pulse's area, and its spectral power summed over `tones` of (frequency, weight).

    Neither depends on the detector's phase or on where the points fell. The flanks give the noise's power.
    """
    reach = rows.shape[1] // 4
    frequencies, weights = np.transpose(tones)
    waves = interval * np.exp(-2j * np.pi * interval * np.outer(np.arange(rows.shape[1]), frequencies))
    before, power, after = (
        np.abs(rows[:, part] @ waves[part]) ** 2 @ weights
        for part in (slice(reach), slice(reach, -reach), slice(-reach, None))
    )
    return np.array(
        [rows[:, reach:-reach].sum(axis=1) * interval, power - (before + after) * (1 + 0.5 / reach)]
    )


def pulses(sums: Floats) -> Floats:
    """The logarithms of the mean area, and of the mean spectral power over that area squared."""
    if not sums.size or (means := sums.mean(axis=1)).min() <= 0:
        return np.full(2, np.nan)
    return np.log([means[0], means[1] / means[0] ** 2])


def pulse_errors(sums: Floats) -> Floats:
    """The standard errors of `pulses`."""
    area, power = sums / sums.mean(axis=1, keepdims=True)
    return np.std([area, power - 2 * area], axis=1) / np.sqrt(area.size)
